/** Learns the type of JSON records from all of them. */

import { parseLong } from '../../columns/text.ts';
import { arrayOf, BOOLEAN, type DataType, DOUBLE, type Field, LONG, STRING } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { compareStrings } from '../../core/order.ts';
import { Flaw } from '../flaw.ts';
import { MAX_COLUMNS } from '../limits.ts';
import type { Warn } from '../opened.ts';
import { type Cursor, OPEN_ARRAY, OPEN_OBJECT, QUOTE, repeatedKey } from './cursor.ts';

const KIND_NAMES = {
  boolean: 'a boolean',
  whole: 'a number',
  /** A whole number that a long holds exactly, and a double does not. */
  long: 'a whole number that a double cannot hold',
  huge: 'a number too large for a long',
  fraction: 'a fraction',
  string: 'a string',
  /** `"NaN"` or `"Infinity"`, which is how Spark writes them. */
  notFinite: 'a string',
  array: 'an array',
  object: 'an object',
};

type Kind = keyof typeof KIND_NAMES;

/** The kinds of value that have been seen in one field, or in the elements of one array. */
export interface JsonShape {
  /** The first line on which each kind of value was there. */
  readonly lines: Record<Kind, number>;
  element: JsonShape | undefined;
  readonly fields: Map<string, JsonShape>;
  /** The number of the last object that had this field. */
  lastObject: number;
}

const NEVER = -1;
const KINDS = Object.keys(KIND_NAMES) as Kind[];
const MAX_SAFE_DIGITS = 15;
export const NOT_FINITE = ['NaN', 'Infinity', '-Infinity'];

export function emptyShape(): JsonShape {
  const lines = Object.fromEntries(KINDS.map((kind) => [kind, NEVER])) as JsonShape['lines'];
  return { lines, element: undefined, fields: new Map(), lastObject: 0 };
}

export function tooManyFields(line: number): Flaw {
  const problem = `the records have more than the limit of ${MAX_COLUMNS.toLocaleString('en')} different fields.`;
  return new Flaw(
    'limit',
    line,
    `${problem} If keys hold data, give a schema that reads their object as a string.`,
  );
}

export class ShapeLearner {
  readonly root = emptyShape();
  #objects = 0;
  #fieldCount = 0;

  learn(cursor: Cursor, shape = this.root): void {
    const code = cursor.peek();
    const { at, line } = cursor;
    let kind: Kind | undefined;
    if (code === QUOTE) {
      cursor.skipString();
      const mayBeNumber =
        shape.lines.string === NEVER && NOT_FINITE.includes(cursor.text.slice(at + 1, cursor.at - 1));
      kind = mayBeNumber ? 'notFinite' : 'string';
    } else if (code === OPEN_ARRAY) {
      kind = 'array';
      shape.element ??= emptyShape();
      for (let more = cursor.enter(); more; more = cursor.hasNextItem()) this.learn(cursor, shape.element);
    } else if (code === OPEN_OBJECT) {
      kind = 'object';
      this.#learnFields(cursor, shape);
    } else kind = kindOfToken(cursor);
    if (kind !== undefined && shape.lines[kind] === NEVER) shape.lines[kind] = line;
  }

  #learnFields(cursor: Cursor, { fields }: JsonShape): void {
    const object = ++this.#objects;
    for (let more = cursor.enter(); more; more = cursor.hasNextField()) {
      const key = cursor.key();
      let field = fields.get(key);
      if (!field) {
        if (++this.#fieldCount > MAX_COLUMNS) throw tooManyFields(cursor.line);
        field = emptyShape();
        fields.set(key, field);
      }
      if (field.lastObject === object) throw repeatedKey(cursor, key);
      field.lastObject = object;
      this.learn(cursor, field);
    }
  }
}

function kindOfToken(cursor: Cursor): Kind | undefined {
  const start = cursor.at;
  const token = cursor.token();
  if (token === 'null') return undefined;
  if (token === 'true' || token === 'false') return 'boolean';
  if (token === 'fraction' || cursor.at - start <= MAX_SAFE_DIGITS) return token;
  const value = parseLong(cursor.text.slice(start, cursor.at));
  return value === undefined ? 'huge' : typeof value === 'bigint' ? 'long' : 'whole';
}

/** Adds the shape of a split that starts at `firstLine`, and gives the number of new fields. */
export function mergeShape(total: JsonShape, part: JsonShape, firstLine: number): number {
  let added = 0;
  for (const kind of KINDS) {
    if (total.lines[kind] === NEVER && part.lines[kind] !== NEVER)
      total.lines[kind] = firstLine + part.lines[kind];
  }
  if (part.element) {
    total.element ??= emptyShape();
    added += mergeShape(total.element, part.element, firstLine);
  }
  for (const [key, field] of part.fields) {
    if (!total.fields.has(key)) added++;
    const known = total.fields.get(key) ?? emptyShape();
    total.fields.set(key, known);
    added += mergeShape(known, field, firstLine);
  }
  return added;
}

/** The fields of an object's shape, in the order of their names, as in Spark. */
export function fieldsOf(
  { fields }: JsonShape,
  warn: Warn,
  path = '',
  describeLine = (line: number) => `line ${line}`,
): Field[] {
  warnOfTwins(fields, warn, path);
  return [...fields]
    .sort(([a], [b]) => compareStrings(a, b))
    .map(([name, shape]) => ({ name, type: typeOf(shape, warn, path + name, describeLine), nullable: true }));
}

/** Warns of keys that differ only in letter case, which a query cannot tell apart. */
function warnOfTwins(fields: JsonShape['fields'], warn: Warn, path: string): void {
  const seen = new Map<string, string>();
  for (const [key, { lines }] of fields) {
    const twin = seen.get(key.toLowerCase());
    seen.set(key.toLowerCase(), twin ?? key);
    if (twin === undefined) continue;
    const line = Math.min(...Object.values(lines).filter((each) => each !== NEVER));
    const remark = `the keys ${describe(path + twin)} and ${describe(path + key)} differ only in letter case, so a query cannot name either.`;
    const rename =
      path === '' ? 'Rename the columns in order with toDF' : 'Cast their struct to one with other names';
    warn(Number.isFinite(line) ? line : 1, `${remark} ${rename}, or give a schema with just one of them.`);
  }
}

/** The type for a shape. Where no other type holds every value exactly, it is a string of each value's JSON text. */
function typeOf(
  shape: JsonShape,
  warn: Warn,
  path: string,
  describeLine: (line: number) => string,
): DataType {
  const { lines, element } = shape;
  const seen = KINDS.filter((kind) => lines[kind] !== NEVER).sort((a, b) => lines[a] - lines[b]);
  const areAll = (...kinds: Kind[]) => seen.every((kind) => kinds.includes(kind));
  if (areAll('string', 'notFinite')) return STRING;
  if (areAll('boolean')) return BOOLEAN;
  if (areAll('whole', 'long')) return LONG;
  if (areAll('whole', 'fraction', 'notFinite')) return DOUBLE;
  if (areAll('array')) return arrayOf(element ? typeOf(element, warn, `${path}[]`, describeLine) : STRING);
  if (areAll('object'))
    return shape.fields.size > 0
      ? { kind: 'struct', fields: fieldsOf(shape, warn, `${path}.`, describeLine) }
      : STRING;
  const found = seen.map((kind) => `${KIND_NAMES[kind]} on ${describeLine(lines[kind])}`).join(', and ');
  warn(
    lines[seen.at(-1) as Kind],
    `the field ${JSON.stringify(path)} is read as text, because it holds ${found}.`,
  );
  return STRING;
}
