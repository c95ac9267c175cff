import { INTERVAL_UNITS, intervalBetween } from '../../columns/interval.ts';
import {
  arrayOf,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimalOf,
  type Field,
  FLOAT,
  INTEGER,
  LONG,
  MAX_PRECISION,
  mapOf,
  NULL,
  SMALLINT,
  STRING,
  TIMESTAMP,
  TINYINT,
  type TypeRules,
} from '../../columns/types.ts';
import { nearestNames } from '../../core/nearest-names.ts';
import { badArgument } from '../../driver/arguments.ts';
import { DataType as DeclaredType, type TypeLike } from './declared-type.ts';
import { INTERVAL_RANGES } from './interval-literal.ts';
import { Tokens } from './tokens.ts';
import { tooManyDigits, typeUnder } from './type-rules.ts';

const SPELLINGS: [DataType, string][] = [
  [BOOLEAN, 'boolean'],
  [TINYINT, 'tinyint byte'],
  [SMALLINT, 'smallint short'],
  [INTEGER, 'integer int'],
  [LONG, 'long bigint'],
  [FLOAT, 'float real'],
  [DOUBLE, 'double'],
  [decimalOf(10, 0), 'decimal dec numeric'],
  [STRING, 'string varchar char character'],
  [BINARY, 'binary'],
  [DATE, 'date'],
  [TIMESTAMP, 'timestamp timestamp_ltz timestamp_ntz'],
  [NULL, 'void'],
];
const SCALARS = new Map(SPELLINGS.flatMap(([type, names]) => names.split(' ').map((name) => [name, type])));

/** A type such as `array<struct<x: int>>`. See `typeUnder` for what `types` changes. */
export function parseType(text: TypeLike, types: TypeRules = 'javascript'): DataType {
  if (text instanceof DeclaredType) return typeUnder(text.columnType, types);
  if (typeof text !== 'string')
    throw badArgument(
      'A type',
      "a string such as 'double' or 'array<string>', or an instance such as new StringType()",
      text,
    );
  const tokens = new Tokens(text);
  const isFieldList = (tokens.isName(1) && !isIntervalType(tokens)) || tokens.keyword(1) === ':';
  const type: DataType = isFieldList ? { kind: 'struct', fields: readFields(tokens) } : readType(tokens);
  tokens.expectEnd();
  return typeUnder(type, types);
}

/** Fields such as `id long, region string not null`, or the same inside `struct<...>`. */
export function parseSchema(text: TypeLike, types: TypeRules = 'javascript'): Field[] {
  const declared = text instanceof DeclaredType ? parseType(text, types) : undefined;
  if (declared?.kind === 'struct') return [...declared.fields];
  if (typeof text !== 'string')
    throw badArgument('A schema', "a string such as 'id long, name string'", text);
  const tokens = new Tokens(text);
  const fields =
    tokens.keyword() === 'struct' && tokens.keyword(1).startsWith('<')
      ? readStruct(tokens)
      : readFields(tokens);
  tokens.expectEnd();
  return fields.map((field) => ({ ...field, type: typeUnder(field.type, types) }));
}

export function readType(tokens: Tokens): DataType {
  if (tokens.keyword() === 'struct') return { kind: 'struct', fields: readStruct(tokens) };
  if (tokens.accept('array')) {
    tokens.expect('<');
    const element = tokens.nested(() => readType(tokens));
    tokens.expect('>');
    return arrayOf(element);
  }
  if (tokens.accept('map')) {
    tokens.expect('<');
    const key = tokens.nested(() => readType(tokens));
    tokens.expect(',');
    const value = tokens.nested(() => readType(tokens));
    tokens.expect('>');
    return mapOf(key, value);
  }
  if (tokens.keyword() === 'interval') return readIntervalType(tokens);
  if (!tokens.isName()) throw tokens.unexpected('a type');
  const name = tokens.peek().text.toLowerCase();
  const type = SCALARS.get(name);
  if (name === 'time') throw tokens.refusal('The TIME type');
  if (name.startsWith('timestamp') && (tokens.keyword(1) === '(' || tokens.keyword(1).startsWith('with')))
    throw tokens.refusal('A timestamp precision or zone', 'Use TIMESTAMP, which has microseconds in UTC');
  if (!type) {
    const [nearest] = nearestNames(name, [...SCALARS.keys(), 'array', 'map', 'struct']);
    const problem = `There is no type ${name}. The nearest is ${nearest}`;
    throw tokens.error(problem, undefined, 'UNSUPPORTED_DATATYPE');
  }
  tokens.next();
  if (type.kind === 'decimal' && tokens.accept('(')) return readDigits(tokens);
  if (name.includes('char') && tokens.accept('(')) {
    if (tokens.peek().kind !== 'number') throw tokens.unexpected('a length');
    tokens.next();
    tokens.expect(')');
  }
  return type;
}

/** Reads the `10, 2)` of `decimal(10, 2)`. */
function readDigits(tokens: Tokens): DataType {
  const count = (): number => {
    if (tokens.peek().kind !== 'number' || !/^\d+$/.test(tokens.peek().text))
      throw tokens.unexpected('a number of digits');
    return Number(tokens.next().text);
  };
  const { start } = tokens.peek();
  const [precision, scale] = [count(), tokens.accept(',') ? count() : 0];
  tokens.expect(')');
  if (precision > MAX_PRECISION) throw tooManyDigits(precision);
  if (scale <= precision) return decimalOf(precision, scale);
  const problem = `A decimal of ${precision} digits cannot have ${scale} of them after the point`;
  throw tokens.error(problem, start, 'DECIMAL_SCALE_EXCEEDS_PRECISION');
}

function isIntervalType(tokens: Tokens): boolean {
  return tokens.keyword() === 'interval' && INTERVAL_UNITS.some((unit) => unit === tokens.keyword(1));
}

function readIntervalType(tokens: Tokens): DataType {
  if (!isIntervalType(tokens))
    throw tokens.refusal('A calendar interval', 'Name its units, as in INTERVAL DAY TO SECOND');
  const { start } = tokens.next();
  const from = tokens.name().toLowerCase();
  const type = intervalBetween(from, tokens.accept('to') ? tokens.name().toLowerCase() : undefined);
  if (type) return type;
  throw tokens.error(INTERVAL_RANGES, start, 'INVALID_INTERVAL_FORMAT.UNSUPPORTED_FROM_TO_EXPRESSION');
}

function readStruct(tokens: Tokens): Field[] {
  tokens.expect('struct');
  if (tokens.accept('<>') || tokens.accept('<', '>')) return [];
  tokens.expect('<');
  const fields = tokens.nested(() => readFields(tokens));
  tokens.expect('>');
  return fields;
}

function readFields(tokens: Tokens): Field[] {
  return tokens.list(() => {
    const name = tokens.name();
    tokens.accept(':');
    const field = { name, type: readType(tokens), nullable: !tokens.accept('not', 'null') };
    if (tokens.keyword() === 'comment' && tokens.peek(1).kind === 'string') {
      tokens.next();
      tokens.next();
    }
    return field;
  });
}
