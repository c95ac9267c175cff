import type { SchemaElement } from 'hyparquet-writer';
import {
  type DataType,
  type DecimalType,
  type Field,
  type IntervalType,
  isInterval,
  type PlainType,
  type ScalarKind,
} from '../../columns/types.ts';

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
  if (type.kind !== 'array') return [{ ...optional, ...scalarElement(type) }];
  return [
    { ...optional, num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    ...elementsFor('element', type.element),
  ];
}

function scalarElement(type: PlainType | DecimalType | IntervalType): Partial<SchemaElement> {
  if (type.kind === 'decimal') {
    const { precision, scale } = type;
    const stored: Partial<SchemaElement> =
      precision > 18
        ? { type: 'FIXED_LEN_BYTE_ARRAY', type_length: Math.ceil((precision * Math.log2(10) + 1) / 8) }
        : { type: precision > 9 ? 'INT64' : 'INT32' };
    const logical_type = { type: 'DECIMAL', precision, scale } as const;
    return { ...stored, precision, scale, converted_type: 'DECIMAL', logical_type };
  }
  if (isInterval(type)) return { type: type.kind === 'yearMonth' ? 'INT32' : 'INT64' };
  const { kind, bits } = type;
  if (bits === undefined) return SCALARS[kind];
  if (bits === 32) return { type: 'FLOAT' };
  // hyparquet-writer gives the logical type's width the wrong Thrift type, which makes others refuse the whole footer.
  return { type: 'INT32', converted_type: `INT_${bits}` };
}
