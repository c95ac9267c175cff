/** Parquet has no type for an interval. Spark stores its number, and keeps the type in a schema of its own in the footer. */

import type { FileMetaData, KeyValue } from 'hyparquet';
import { intervalBetween } from '../../columns/interval.ts';
import { typeName } from '../../columns/type-text.ts';
import type { DataType, Field, IntervalType } from '../../columns/types.ts';

const KEY = 'org.apache.spark.sql.parquet.row.metadata';

/** The footer's entry for those fields, if they have an interval. */
export function sparkSchemaEntries(fields: readonly Field[]): KeyValue[] | undefined {
  const schema = inJson({ kind: 'struct', fields });
  return leafNames(schema).some(intervalNamed) ? [{ key: KEY, value: JSON.stringify(schema) }] : undefined;
}

function inJson(type: DataType): unknown {
  switch (type.kind) {
    case 'array':
      return { type: 'array', elementType: inJson(type.element), containsNull: true };
    case 'map':
      return {
        type: 'map',
        keyType: inJson(type.key),
        valueType: inJson(type.value),
        valueContainsNull: true,
      };
    case 'struct': {
      const fields = type.fields.map(({ name, type }) => ({
        name,
        type: inJson(type),
        nullable: true,
        metadata: {},
      }));
      return { type: 'struct', fields };
    }
    default:
      return typeName(type);
  }
}

/** For each of a file's leaves, its type if it is an interval. A schema that does not match the file is ignored. */
export function intervalLeaves({
  key_value_metadata: entries,
  schema,
}: FileMetaData): (IntervalType | undefined)[] {
  const text = entries?.find(({ key }) => key === KEY)?.value;
  if (!text?.includes('"interval ')) return [];
  try {
    const types = leafNames(JSON.parse(text)).map(intervalNamed);
    const leaves = schema.filter(({ num_children }) => !num_children);
    const matches = types.every(
      (type, index) => !type || leaves[index]?.type === (type.kind === 'yearMonth' ? 'INT32' : 'INT64'),
    );
    return matches && types.length === leaves.length ? types : [];
  } catch {
    return [];
  }
}

function leafNames(type: unknown): string[] {
  if (typeof type === 'string') return [type];
  const { fields, elementType, keyType, valueType, sqlType } = type as Record<string, unknown>;
  const parts = Array.isArray(fields)
    ? fields.map((field) => field.type)
    : [elementType, keyType, valueType, sqlType];
  return parts.filter((part) => part !== undefined).flatMap(leafNames);
}

function intervalNamed(name: string): IntervalType | undefined {
  const [, start, end] = /^interval (\w+)(?: to (\w+))?$/.exec(name) ?? [];
  return start === undefined ? undefined : intervalBetween(start, end);
}
