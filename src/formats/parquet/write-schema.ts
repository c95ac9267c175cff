import type { SchemaElement } from 'hyparquet-writer';
import type { DataType, Field, ScalarKind } from '../../columns/types.ts';

const SCALARS: Record<ScalarKind | 'null', Partial<SchemaElement>> = {
  null: { type: 'INT32', logical_type: { type: 'NULL' } },
  boolean: { type: 'BOOLEAN' },
  integer: { type: 'INT32' },
  long: { type: 'INT64' },
  double: { type: 'DOUBLE' },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  binary: { type: 'BYTE_ARRAY' },
  date: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
  timestamp: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MICROS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' },
  },
};

/** The Parquet schema for those fields. All but maps' keys are optional, and a list has the standard three levels. */
export function schemaFor(fields: readonly Field[]): SchemaElement[] {
  return [
    { name: 'schema', num_children: fields.length },
    ...fields.flatMap(({ name, type }) => elementsFor(name, type)),
  ];
}

function elementsFor(name: string, type: DataType): SchemaElement[] {
  const optional = { name, repetition_type: 'OPTIONAL' } as const;
  if (type.kind === 'struct')
    return [{ ...optional, num_children: type.fields.length }, ...schemaFor(type.fields).slice(1)];
  if (type.kind === 'map') {
    const [key, ...inKey] = elementsFor('key', type.key);
    return [
      { ...optional, num_children: 1, converted_type: 'MAP', logical_type: { type: 'MAP' } },
      { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
      { ...key, name: 'key', repetition_type: 'REQUIRED' },
      ...inKey,
      ...elementsFor('value', type.value),
    ];
  }
  if (type.kind !== 'array') return [{ ...optional, ...SCALARS[type.kind] }];
  return [
    { ...optional, num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    ...elementsFor('element', type.element),
  ];
}
