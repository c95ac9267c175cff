/** One type for a column that files give in several, and the conversion of each file's values to it. */

import type { ColumnVector } from '../columns/batch.ts';
import { columnOf } from '../columns/builder.ts';
import { timestampAt } from '../columns/calendar.ts';
import { decimalHolding, decimalText, shifted, wholeDigits } from '../columns/decimal.ts';
import { widerInterval } from '../columns/interval.ts';
import { columnValues } from '../columns/operators/rows.ts';
import {
  arrayOf,
  bitsOf,
  type DataType,
  entryOf,
  type Field,
  isInterval,
  type Long,
  MAX_PRECISION,
  mapOf,
  STRING,
  toLong,
  type Value,
} from '../columns/types.ts';

/** Each kind can be read as those after it in its row. */
const LADDERS: readonly (readonly DataType['kind'][])[] = [
  ['integer', 'long', 'double'],
  ['date', 'timestamp'],
];

/** Thrown for a value that the wider type would change. */
export class Inexact extends Error {}

/**
 * For each of the `wanted` names, its position among `names`, or -1. A name in the same letter case is matched first,
 * and none is matched twice.
 */
export function matchNames(wanted: readonly string[], names: readonly string[]): number[] {
  if (wanted.length === names.length && wanted.every((name, index) => name === names[index]))
    return names.map((_, index) => index);
  const positions = wanted.map(() => -1);
  for (const keyOf of [(name: string) => name, (name: string) => name.toLowerCase()]) {
    const taken = new Set(positions);
    const free = new Map<string, number[]>();
    for (const [position, name] of names.entries())
      if (!taken.has(position)) free.set(keyOf(name), [...(free.get(keyOf(name)) ?? []), position]);
    for (const [index, name] of wanted.entries())
      if (positions[index] === -1) positions[index] = free.get(keyOf(name))?.shift() ?? -1;
  }
  return positions;
}

export function namesOf(fields: readonly Field[]): string[] {
  return fields.map(({ name }) => name);
}

/** The fields of both, matched by name. Where two have no type in common, it gives that pair instead. */
export function widenFields(
  known: readonly Field[],
  more: readonly Field[],
): Field[] | { clash: [Field, Field] } {
  const positions = matchNames(namesOf(known), namesOf(more));
  const fields: Field[] = [];
  for (const [index, field] of known.entries()) {
    const other = more[positions[index] as number];
    const type = other ? widen(field.type, other.type) : field.type;
    if (!type) return { clash: [field, other as Field] };
    fields.push({ name: field.name, type, nullable: field.nullable || (other?.nullable ?? true) });
  }
  const matched = new Set(positions);
  const added = more.filter((_, position) => !matched.has(position));
  return [...fields, ...added.map((field) => ({ ...field, nullable: true }))];
}

function widen(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === 'null' || b.kind === 'null') return a.kind === 'null' ? b : a;
  if (a.kind === 'array' && b.kind === 'array') {
    const element = widen(a.element, b.element);
    return element && arrayOf(element, a.containsNull || b.containsNull);
  }
  if (a.kind === 'struct' && b.kind === 'struct') {
    const fields = widenFields(a.fields, b.fields);
    return 'clash' in fields ? undefined : { kind: 'struct', fields };
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [widen(a.key, b.key), widen(a.value, b.value)];
    return key && value && mapOf(key, value);
  }
  if (a.kind === 'decimal' || b.kind === 'decimal') return widenDecimal(a, b);
  if (isInterval(a) && isInterval(b)) return widerInterval(a, b);
  if (a.kind === b.kind) return (bitsOf(a) ?? 64) < (bitsOf(b) ?? 64) ? b : a;
  const ladder = LADDERS.find((kinds) => kinds.includes(a.kind) && kinds.includes(b.kind));
  return ladder && ({ kind: ladder[Math.max(ladder.indexOf(a.kind), ladder.indexOf(b.kind))] } as DataType);
}

/** A decimal that loses no digit of either. Wide values that reach JavaScript as text become text where there is none. */
function widenDecimal(a: DataType, b: DataType): DataType | undefined {
  const isText = (type: DataType) =>
    type.kind === 'string' || (type.kind === 'decimal' && type.wide === 'text');
  const [left, right] = [decimalHolding(a), decimalHolding(b)];
  if (left && right) {
    const scale = Math.max(left.scale, right.scale);
    const precision = Math.max(wholeDigits(left), wholeDigits(right)) + scale;
    if (precision <= MAX_PRECISION) return { ...left, ...right, precision, scale };
  }
  return isText(a) && isText(b) ? STRING : undefined;
}

type Convert = (value: Value) => Value;

/** Undefined where the values stay as they are. */
export function columnConverter(
  from: DataType,
  to: DataType,
): ((column: ColumnVector) => ColumnVector) | undefined {
  if (from.kind === to.kind && !converter(from, to)) return undefined;
  const convert = converter(from, to) ?? unchanged;
  return (column) => columnOf(to, columnValues(column).map(convert));
}

const unchanged: Convert = (value) => value;

function converter(from: DataType, to: DataType): Convert | undefined {
  const convert = presentConverter(from, to);
  return convert && ((value) => (value === null ? null : convert(value)));
}

function presentConverter(from: DataType, to: DataType): Convert | undefined {
  if (from.kind === 'array' && to.kind === 'array') {
    const convert = converter(from.element, to.element);
    return convert && ((items) => (items as readonly Value[]).map(convert));
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const parts = matchNames(namesOf(to.fields), namesOf(from.fields)).map((position, index) => {
      const own = from.fields[position];
      return { position, convert: own && converter(own.type, (to.fields[index] as Field).type) };
    });
    if (parts.every(({ position, convert }, index) => position === index && !convert)) return undefined;
    return (struct) =>
      parts.map(({ position, convert = unchanged }) =>
        convert((struct as readonly Value[])[position] ?? null),
      );
  }
  if (from.kind === 'map' && to.kind === 'map')
    return presentConverter(arrayOf(entryOf(from)), arrayOf(entryOf(to)));
  if (from.kind === 'decimal' && to.kind === 'string')
    return (value) => decimalText(value as Long, from.scale);
  if (to.kind === 'decimal') {
    const places = to.scale - (decimalHolding(from)?.scale ?? to.scale);
    return places === 0 ? undefined : (value) => toLong(shifted(BigInt(value as Long), places));
  }
  if (from.kind === 'date' && to.kind === 'timestamp')
    return (days) => timestampAt(days as number, 0) ?? inexact(days);
  if (from.kind === 'long' && to.kind === 'double')
    return (long) =>
      typeof long !== 'bigint' || BigInt(Number(long)) === long ? Number(long) : inexact(long);
  return undefined;
}

function inexact(value: Value): never {
  throw new Inexact(String(value));
}
