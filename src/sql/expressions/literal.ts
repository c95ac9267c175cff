import { digitCount, type ExactNumber, readExact, shifted } from '../../columns/decimal.ts';
import { fromJs } from '../../columns/js-values.ts';
import { parseDate, parseHex, parseTimestamp } from '../../columns/text.ts';
import {
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimalOf,
  FLOAT,
  INTEGER,
  integerIfFits,
  LONG,
  longIfFits,
  MAX_PRECISION,
  NULL,
  SMALLINT,
  STRING,
  TIMESTAMP,
  TINYINT,
  toLong,
  type Value,
} from '../../columns/types.ts';
import { badArgument } from '../../driver/arguments.ts';
import { readInterval } from './interval-literal.ts';
import type { Syntax } from './syntax.ts';
import type { Tokens } from './tokens.ts';

export type Literal = Extract<Syntax, { kind: 'literal' }>;

/** The literal for a JavaScript value that is not an array. */
export function literalOf(value: unknown): Literal {
  const type = typeOf(value);
  if (type) return { kind: 'literal', type, value: fromJs(type, 'literal')(value) };
  const wanted =
    'null, a boolean, a number, a bigint of 64 bits, a string, a valid Date, a Uint8Array or an array';
  throw badArgument('A literal', wanted, value);
}

function typeOf(value: unknown): DataType | undefined {
  if (value === null || value === undefined) return NULL;
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value === 'string') return STRING;
  if (typeof value === 'bigint') return longIfFits(value) === undefined ? undefined : LONG;
  if (typeof value === 'number') {
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) return DOUBLE;
    return (value | 0) === value ? INTEGER : LONG;
  }
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : TIMESTAMP;
  return value instanceof Uint8Array ? BINARY : undefined;
}

/** Reads a number literal, as it is under JavaScript's rules. `inSpark` has what it is under Spark's. */
export function readNumber(tokens: Tokens, sign: '' | '-'): Literal {
  const { text, start } = tokens.next();
  const digits = sign + text.replace(/(?:bd|[lsydf])$/i, '');
  const literal = numberLiteral(digits, text.slice(digits.length - sign.length).toLowerCase());
  if (literal) return literal;
  throw tokens.error('The number does not fit its type', start, 'INVALID_NUMERIC_LITERAL_RANGE');
}

function numberLiteral(digits: string, suffix: string): Literal | undefined {
  const value = Number(digits);
  if (!Number.isFinite(value)) return undefined;
  const whole = /^-?\d+$/.test(digits) ? longIfFits(BigInt(digits)) : undefined;
  if (suffix === 'l' || (suffix === '' && whole !== undefined))
    return whole === undefined ? undefined : literalOf(suffix ? BigInt(whole) : whole);
  if (suffix === 's' || suffix === 'y') {
    const type = suffix === 's' ? SMALLINT : TINYINT;
    const narrow = integerIfFits(whole, type);
    return narrow === undefined ? undefined : { ...literalOf(narrow), inSpark: { type, value: narrow } };
  }
  const double: Literal = { kind: 'literal', type: DOUBLE, value };
  if (suffix === 'f') return { ...double, inSpark: { type: FLOAT, value: Math.fround(value) } };
  if (suffix === 'd' || (suffix === '' && /e/i.test(digits))) return double;
  return { ...double, inSpark: decimalLiteral(readExact(digits) as ExactNumber) };
}

/** A number in the narrowest decimal type. If that has too many digits, there is no value. */
function decimalLiteral({ digits, scale }: ExactNumber): { type: DataType; value: Value } {
  const type = decimalOf(Math.max(digitCount(digits) - Math.min(scale, 0), scale), Math.max(scale, 0));
  return { type, value: type.precision > MAX_PRECISION ? null : toLong(shifted(digits, type.scale - scale)) };
}

export function readString(tokens: Tokens): string {
  if (tokens.peek().kind !== 'string') throw tokens.unexpected('a string');
  let text = '';
  while (tokens.peek().kind === 'string') text += tokens.next().text;
  return text;
}

interface TypedForm {
  readonly type: DataType;
  readonly example: string;
  parse(text: string): Value | undefined;
}

const TIMESTAMP_FORM: TypedForm = {
  type: TIMESTAMP,
  parse: parseTimestamp,
  example: "TIMESTAMP '2024-12-31 23:59:59'",
};
const TYPED_LITERALS = new Map<string, TypedForm>([
  ['date', { type: DATE, parse: parseDate, example: "DATE '2024-12-31'" }],
  ['timestamp', TIMESTAMP_FORM],
  ['timestamp_ltz', TIMESTAMP_FORM],
  ['x', { type: BINARY, parse: parseHex, example: "X'1F'" }],
]);

/** Reads a literal such as `DATE '2024-12-31'`, if one comes next. */
export function readTypedLiteral(tokens: Tokens): Literal | undefined {
  if (tokens.keyword() === 'timestamp_ntz' && tokens.peek(1).kind === 'string')
    throw tokens.refusal('A TIMESTAMP_NTZ literal', 'Use TIMESTAMP, which is in UTC');
  const form = TYPED_LITERALS.get(tokens.keyword());
  if (!form || tokens.peek(1).kind !== 'string') return readInterval(tokens);
  const { start } = tokens.next();
  const value = form.parse(readString(tokens));
  if (value !== undefined) return { kind: 'literal', type: form.type, value };
  throw tokens.error(`This is not a valid literal like ${form.example}`, start, 'INVALID_TYPED_LITERAL');
}
