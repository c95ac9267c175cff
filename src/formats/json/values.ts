/** Reads JSON values as given types. */

import { fromBase64 } from '../../columns/base64.ts';
import { intervalParser, parseDecimal, parseLong } from '../../columns/text.ts';
import { patternParser } from '../../columns/time-options.ts';
import { typeText } from '../../columns/type-text.ts';
import { type DataType, type Field, integerIfFits, type Value } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { cellParser } from '../spellings.ts';
import { type Cursor, OPEN_ARRAY, OPEN_OBJECT, QUOTE, repeatedKey } from './cursor.ts';
import { NOT_FINITE } from './shape.ts';

export interface ValueRules {
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
  /** Is called for a value that is not of its type, which then becomes NULL. */
  onMisfit(cursor: Cursor, problem: string): void;
  /** Is called for each key of a record that no field has. */
  onOtherKey?(key: string): void;
}

type Reader = (cursor: Cursor) => Value;
/** Reads one value as a type, starting at its first character. It consumes the value even if it gives `undefined`. */
type Attempt = (cursor: Cursor, code: number) => Value | undefined;

const NULL_START = 0x6e;
const MAX_SAFE_DIGITS = 15;
const DECIMAL = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** Reads the object at the cursor. A field that it lacks is left `undefined`. */
export function objectReader(
  fields: readonly Field[],
  rules: ValueRules,
  path = '',
): (cursor: Cursor) => (Value | undefined)[] {
  const inner = { ...rules, onOtherKey: undefined };
  const slots = new Map(
    fields.map(({ name, type }, index) => [name, { index, read: reader(type, inner, path + name) }]),
  );
  const blank: (Value | undefined)[] = fields.map(() => undefined);
  return (cursor) => {
    const values = blank.slice();
    for (let more = cursor.enter(); more; more = cursor.hasNextField()) {
      const key = cursor.key();
      const slot = slots.get(key);
      if (!slot) {
        rules.onOtherKey?.(key);
        cursor.skipValue();
      } else if (values[slot.index] === undefined) values[slot.index] = slot.read(cursor);
      else throw repeatedKey(cursor, key);
    }
    return values;
  };
}

function reader(type: DataType, rules: ValueRules, path: string): Reader {
  const attempt = attemptFor(type, rules, path);
  return (cursor) => {
    const code = cursor.peek();
    if (code === NULL_START && cursor.token() === 'null') return null;
    const start = cursor.at;
    const value = attempt(cursor, code);
    if (value !== undefined) return value;
    const text = cursor.text.slice(start, Math.min(cursor.at, start + 40));
    rules.onMisfit(cursor, `${text} in the field ${describe(path)} is not of the type ${typeText(type)}.`);
    return null;
  };
}

function skip(cursor: Cursor): undefined {
  cursor.skipValue();
}

function textOfValue(cursor: Cursor): string {
  const start = cursor.at;
  cursor.skipValue();
  return cursor.text.slice(start, cursor.at);
}

function attemptFor(type: DataType, rules: ValueRules, path: string): Attempt {
  const fromString =
    (parse: (text: string) => Value | undefined): Attempt =>
    (cursor, code) =>
      code === QUOTE ? parse(cursor.string()) : skip(cursor);
  switch (type.kind) {
    case 'null':
      return skip;
    case 'string':
      return (cursor, code) => (code === QUOTE ? cursor.string() : textOfValue(cursor));
    case 'binary':
      return fromString(fromBase64);
    case 'boolean':
      return (cursor) => {
        const text = textOfValue(cursor);
        return text === 'true' ? 1 : text === 'false' ? 0 : undefined;
      };
    case 'integer':
      return (cursor, code) =>
        integerIfFits(parseLong(code === QUOTE ? cursor.string() : textOfValue(cursor)), type);
    case 'decimal':
      return (cursor, code) => parseDecimal(code === QUOTE ? cursor.string() : textOfValue(cursor), type);
    case 'yearMonth':
    case 'dayTime':
      return fromString(intervalParser(type));
    case 'long':
      return (cursor, code) => {
        if (code === QUOTE) return parseLong(cursor.string());
        const text = textOfValue(cursor);
        const value = text.length <= MAX_SAFE_DIGITS ? Number(text) : Number.NaN;
        return Number.isSafeInteger(value) ? value + 0 : parseLong(text);
      };
    case 'double':
      return (cursor, code) => {
        const text = code === QUOTE ? cursor.string() : textOfValue(cursor);
        const value = code !== QUOTE || DECIMAL.test(text) ? Number(text) : Number.NaN;
        if (Number.isFinite(value)) return type.bits ? Math.fround(value) : value;
        return NOT_FINITE.includes(text) ? Number(text) : undefined;
      };
    case 'date':
    case 'timestamp': {
      const pattern = type.kind === 'date' ? rules.dateFormat : rules.timestampFormat;
      // Given ISO as the pattern, interpretation 1 takes every spelling whose order of day and month is certain.
      const certain = cellParser(type.kind, 1, { isDeclared: true, dateFormat: 'yyyy-MM-dd' });
      return fromString(pattern === undefined ? certain : patternParser(type.kind, pattern));
    }
    case 'array': {
      const readItem = reader(type.element, rules, `${path}[]`);
      return (cursor, code) => {
        if (code !== OPEN_ARRAY) return skip(cursor);
        const items: Value[] = [];
        for (let more = cursor.enter(); more; more = cursor.hasNextItem()) items.push(readItem(cursor));
        return items;
      };
    }
    case 'map': {
      const readItem = reader(type.value, rules, `${path}[]`);
      return (cursor, code) => {
        if (code !== OPEN_OBJECT || type.key.kind !== 'string') return skip(cursor);
        const entries = new Map<string, Value>();
        for (let more = cursor.enter(); more; more = cursor.hasNextField()) {
          const key = cursor.key();
          if (entries.has(key)) throw repeatedKey(cursor, key);
          entries.set(key, readItem(cursor));
        }
        return [...entries];
      };
    }
    case 'struct': {
      const readObject = objectReader(type.fields, rules, `${path}.`);
      return (cursor, code) =>
        code === OPEN_OBJECT ? readObject(cursor).map((value) => value ?? null) : skip(cursor);
    }
  }
}
