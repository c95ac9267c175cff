/** Works out the types of rows from their values. Every value is seen, so a late fraction widens its column. */

import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { type DataType, mapOf, type ScalarKind } from '../types.ts';
import { isObjectRow, notARow } from './js-rows.ts';

/** The types that have been seen in a column, a field, or the elements of arrays. It is plain data. */
export interface ObservedType {
  kind: DataType['kind'];
  isMixed: boolean;
  /** Two kinds that have no common type unless a string also turns up, later or in another partition. */
  conflict: [ObservedType['kind'], ObservedType['kind']] | null;
  hasString: boolean;
  /** What has been seen in a struct's fields, under '' in an array's elements, or as a map's `key` and `value`. */
  readonly inside: Map<string, ObservedType>;
}

export interface ObservedRows {
  rows: number;
  bytes: number;
  /** Whether any row was an object, which has names. Otherwise the columns are named `_1`, `_2` and so on. */
  hasNames: boolean;
  readonly columns: Map<string, ObservedType>;
}

const MAX_NESTING = 64;
const TEXT_LIKE: readonly DataType['kind'][] = ['string', 'long', 'double', 'boolean'];

export function noObservedRows(): ObservedRows {
  return { rows: 0, bytes: 0, hasNames: false, columns: new Map() };
}

function placeIn(places: Map<string, ObservedType>, key: string): ObservedType {
  let seen = places.get(key);
  if (!seen) {
    seen = { kind: 'null', isMixed: false, conflict: null, hasString: false, inside: new Map() };
    places.set(key, seen);
  }
  return seen;
}

function kindOf(value: unknown, column: string): ScalarKind | 'array' | 'map' | 'struct' {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'long' : 'double';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint') return 'long';
  if (value instanceof Date) return 'timestamp';
  if (value instanceof Uint8Array) return 'binary';
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value)) return 'array';
  if (value instanceof Map) return 'map';
  if (isObjectRow(value)) return 'struct';
  const advice = 'Use numbers, bigints, strings, booleans, dates, bytes, arrays, Maps and plain objects.';
  throw new TabclusterError(
    'BAD_INPUT',
    `Column \`${column}\` holds ${describe(value)}, which has no SQL type. ${advice}`,
  );
}

function widen(seen: ObservedType, kind: DataType['kind'], column: string, depth: number): void {
  if (kind === seen.kind || kind === 'null') return;
  const both: ObservedType['conflict'] = [seen.kind, kind];
  if (seen.kind === 'null') seen.kind = kind;
  else if (both.includes('long') && both.includes('double')) seen.kind = 'double';
  else if (depth === 0 && both.every((one) => TEXT_LIKE.includes(one))) {
    if (!both.includes('string')) seen.conflict = both;
    Object.assign(seen, { kind: 'string', isMixed: true });
  } else throw ofTwoTypes(column, [seen.conflict?.[0] ?? seen.kind, kind]);
}

function ofTwoTypes(column: string, kinds: readonly string[]): TabclusterError {
  const problem = `Column \`${column}\` holds values of both ${kinds.join(' and ')} type.`;
  return new TabclusterError('BAD_INPUT', `${problem} Convert them to one type first.`);
}

/** Records a value's type in `seen`, and gives about how many bytes the value takes. */
function observe(seen: ObservedType, value: unknown, column: string, depth: number): number {
  if (value === null || value === undefined) return 1;
  const kind = kindOf(value, column);
  if (kind !== seen.kind) widen(seen, kind, column, depth);
  if (kind === 'string') seen.hasString = true;
  if (kind === 'string' || kind === 'binary') return 4 + (value as string).length;
  if (kind !== 'array' && kind !== 'map' && kind !== 'struct') return 8;
  if (depth === MAX_NESTING)
    throw new TabclusterError(
      'LIMIT',
      `A value in column \`${column}\` holds itself, or is nested over ${MAX_NESTING} deep.`,
    );
  let bytes = 8;
  if (kind === 'array')
    for (const item of value as unknown[])
      bytes += observe(placeIn(seen.inside, ''), item, column, depth + 1);
  else if (value instanceof Map)
    for (const [key, item] of value) {
      bytes += observe(placeIn(seen.inside, 'key'), key, column, depth + 1);
      bytes += observe(placeIn(seen.inside, 'value'), item, column, depth + 1);
    }
  else
    for (const [key, item] of Object.entries(value))
      bytes += observe(placeIn(seen.inside, key), item, column, depth + 1);
  return bytes;
}

export function surveyRows(survey: ObservedRows, rows: readonly unknown[]): void {
  const positionNames: string[] = [];
  for (const row of rows) {
    if (Array.isArray(row)) {
      for (let position = 0; position < row.length; position++) {
        positionNames[position] ??= `_${position + 1}`;
        const name = positionNames[position] as string;
        survey.bytes += observe(placeIn(survey.columns, name), row[position], name, 0);
      }
    } else if (isObjectRow(row)) {
      survey.hasNames = true;
      for (const name of Object.keys(row))
        survey.bytes += observe(placeIn(survey.columns, name), row[name], name, 0);
    } else throw notARow(row);
  }
  survey.rows += rows.length;
}

function mergePlaces(
  ours: Map<string, ObservedType>,
  theirs: Map<string, ObservedType>,
  column: string | undefined,
  depth: number,
): void {
  for (const [key, other] of theirs) {
    const seen = placeIn(ours, key);
    widen(seen, other.kind, column ?? key, depth);
    seen.isMixed ||= other.isMixed;
    seen.conflict ??= other.conflict;
    seen.hasString ||= other.hasString;
    mergePlaces(seen.inside, other.inside, column ?? key, depth + 1);
  }
}

export function mergeSurveys(surveys: readonly ObservedRows[]): ObservedRows {
  const all = noObservedRows();
  for (const { rows, bytes, hasNames, columns } of surveys) {
    all.rows += rows;
    all.bytes += bytes;
    all.hasNames ||= hasNames;
    mergePlaces(all.columns, columns, undefined, 0);
  }
  return all;
}

export function typeOfSeen(seen: ObservedType | undefined, column: string): DataType {
  if (!seen || seen.kind === 'null') {
    const advice = `Give a schema with types, such as '${column} string'.`;
    throw new TabclusterError(
      'BAD_INPUT',
      `The type of column \`${column}\` cannot be told from NULLs and empty arrays alone. ${advice}`,
    );
  }
  const { kind, inside, conflict, hasString } = seen;
  if (conflict && !hasString) throw ofTwoTypes(column, conflict);
  if (kind === 'array') return { kind, element: typeOfSeen(inside.get(''), column), containsNull: true };
  if (kind === 'map')
    return mapOf(typeOfSeen(inside.get('key'), column), typeOfSeen(inside.get('value'), column));
  if (kind !== 'struct') return { kind: kind as ScalarKind };
  return {
    kind,
    fields: [...inside].map(([name, field]) => ({ name, type: typeOfSeen(field, column), nullable: true })),
  };
}
