import {
  arrayOf,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  type Field,
  INTEGER,
  LONG,
  mapOf,
  NULL,
  STRING,
  TIMESTAMP,
} from '../../columns/types.ts';
import { nearestNames } from '../../core/nearest-names.ts';
import { badArgument } from '../../driver/arguments.ts';
import { Tokens } from './tokens.ts';

const SPELLINGS: [DataType, string][] = [
  [BOOLEAN, 'boolean'],
  [INTEGER, 'integer int short smallint byte tinyint'],
  [LONG, 'long bigint'],
  [DOUBLE, 'double float real'],
  [STRING, 'string varchar char character'],
  [BINARY, 'binary'],
  [DATE, 'date'],
  [TIMESTAMP, 'timestamp timestamp_ltz timestamp_ntz'],
  [NULL, 'void'],
];
const SCALARS = new Map(SPELLINGS.flatMap(([type, names]) => names.split(' ').map((name) => [name, type])));

const NO_DECIMAL = 'There is no decimal type. Use double, or long for a count of the smallest unit';
const SUBSTITUTES = new Map([
  ['decimal', NO_DECIMAL],
  ['dec', NO_DECIMAL],
  ['numeric', NO_DECIMAL],
]);

/** A type such as `array<struct<x: int>>`. Narrower numeric types widen to integer and double. */
export function parseType(text: string): DataType {
  if (typeof text !== 'string')
    throw badArgument('A type', "a string such as 'double' or 'array<string>'", text);
  const tokens = new Tokens(text);
  const isFieldList = tokens.isName(1) || tokens.keyword(1) === ':';
  const type: DataType = isFieldList ? { kind: 'struct', fields: readFields(tokens) } : readType(tokens);
  tokens.expectEnd();
  return type;
}

/** Fields such as `id long, region string not null`, or the same inside `struct<...>`. */
export function parseSchema(text: string): Field[] {
  if (typeof text !== 'string')
    throw badArgument('A schema', "a string such as 'id long, name string'", text);
  const tokens = new Tokens(text);
  const fields =
    tokens.keyword() === 'struct' && tokens.keyword(1).startsWith('<')
      ? readStruct(tokens)
      : readFields(tokens);
  tokens.expectEnd();
  return fields;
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
  if (!tokens.isName()) throw tokens.unexpected('a type');
  const name = tokens.peek().text.toLowerCase();
  const type = SCALARS.get(name);
  if (!type) {
    const [nearest] = nearestNames(name, [...SCALARS.keys(), 'array', 'map', 'struct']);
    const problem = SUBSTITUTES.get(name) ?? `There is no type ${name}. The nearest is ${nearest}`;
    throw tokens.error(problem, undefined, 'UNSUPPORTED_DATATYPE');
  }
  tokens.next();
  if (name.includes('char') && tokens.accept('(')) {
    if (tokens.peek().kind !== 'number') throw tokens.unexpected('a length');
    tokens.next();
    tokens.expect(')');
  }
  return type;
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
