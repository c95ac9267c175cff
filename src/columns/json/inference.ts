/** `schema_of_json`: the type that Spark infers for one JSON value. */

import { compareStrings } from '../../core/order.ts';
import { parseLong } from '../text.ts';
import { quotedIfNeeded, typeSql } from '../type-text.ts';
import {
  arrayOf,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimalOf,
  type Field,
  isNumeric,
  LONG,
  MAX_PRECISION,
  NULL,
  STRING,
} from '../types.ts';
import { type Json, JsonNumber } from './tree.ts';

/** The digits that Spark allows for a long, where it meets a decimal. */
const LONG_DIGITS = 20;

export function schemaText(json: Json): string {
  return spelled(typeOf(json)) ?? 'STRUCT<>';
}

function typeOf(json: Json): DataType {
  if (json === null) return NULL;
  if (typeof json !== 'object') return typeof json === 'string' ? STRING : BOOLEAN;
  if (Array.isArray(json)) return arrayOf(json.map(typeOf).reduce(merged, NULL));
  if (!(json instanceof JsonNumber))
    return {
      kind: 'struct',
      fields: json.members.map(([name, value]) => ({ name, type: typeOf(value), nullable: true })),
    };
  const digits = json.text.replace('-', '').length;
  if (!json.isWhole || digits > MAX_PRECISION) return DOUBLE;
  return parseLong(json.text) === undefined ? decimalOf(digits, 0) : LONG;
}

function merged(a: DataType, b: DataType): DataType {
  if (a.kind === 'null' || b.kind === 'null') return a.kind === 'null' ? b : a;
  if (a.kind === 'array' && b.kind === 'array') return arrayOf(merged(a.element, b.element));
  if (a.kind === 'struct' && b.kind === 'struct') {
    const fields = new Map<string, Field>();
    for (const field of [...a.fields, ...b.fields])
      fields.set(field.name, { ...field, type: merged(fields.get(field.name)?.type ?? NULL, field.type) });
    return { kind: 'struct', fields: [...fields.values()] };
  }
  if (a.kind === b.kind && a.kind !== 'decimal') return a;
  if (!isNumeric(a) || !isNumeric(b)) return STRING;
  if (a.kind === 'double' || b.kind === 'double') return DOUBLE;
  return decimalOf(
    Math.max(...[a, b].map((side) => (side.kind === 'decimal' ? side.precision : LONG_DIGITS))),
    0,
  );
}

/** Gives `undefined` for a struct without fields, which Spark leaves out. */
function spelled(type: DataType): string | undefined {
  if (type.kind === 'array') {
    const element = spelled(type.element);
    return element && `ARRAY<${element}>`;
  }
  if (type.kind !== 'struct') return typeSql(type.kind === 'null' ? STRING : type);
  const fields = type.fields
    .toSorted((a, b) => compareStrings(a.name, b.name))
    .flatMap(({ name, type }) => {
      const text = spelled(type);
      return text ? [`${quotedIfNeeded(name)}: ${text}`] : [];
    });
  return fields.length > 0 ? `STRUCT<${fields.join(', ')}>` : undefined;
}
