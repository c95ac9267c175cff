import type { Expression } from '../../../columns/expression.ts';
import { arrayOf, BINARY, BOOLEAN, INTEGER, isNested, STRING } from '../../../columns/types.ts';
import { type CallSite, callNode, fallible, rule, signature, withDefaults } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { constantAt } from '../constant.ts';
import {
  aliasOf,
  binary,
  type Count,
  type Definition,
  define,
  type Input,
  type Inputs,
  type Option,
  type Rules,
  unary,
  variadic,
} from '../definition.ts';

type LikeArguments = [column: Input, pattern: Input, escapeCharacter?: Input];

function like(site: CallSite, prepare: (text: Expression) => Expression): Expression {
  const [, , escapeWith] = site.args;
  if (
    escapeWith &&
    !(escapeWith.kind === 'literal' && typeof escapeWith.value === 'string' && escapeWith.value.length === 1)
  )
    throw site.mismatch('INVALID_ESCAPE_CHAR', 'the escape must be a literal of one character');
  return callNode(
    'like',
    [prepare(site.as(0, STRING)), prepare(site.as(1, STRING)), ...site.args.slice(2)],
    BOOLEAN,
  );
}

function concat(site: CallSite): Expression {
  const { args } = site;
  if (args.length > 0 && args.every(({ type }) => type.kind === 'binary')) return site.node(args, BINARY);
  if (!args.some(({ type }) => isNested(type)))
    return site.node(
      args.map((arg) => castTo(arg, STRING)),
      STRING,
    );
  const type = site.common(args);
  if (type.kind !== 'array') throw site.wrongType(0, 'STRING, BINARY or an array');
  return site.node(
    args.map((arg) => castTo(arg, type)),
    type,
  );
}

function regexpReplace(site: CallSite): Expression {
  const position = constantAt(site, 3, INTEGER) as number | null;
  if (position !== null && position < 1)
    throw site.mismatch('VALUE_OUT_OF_RANGE', 'its position must be 1 or more');
  return site.node([site.as(0, STRING), site.as(1, STRING), site.as(2, STRING), site.as(3, INTEGER)], STRING);
}

/** Bytes are padded with bytes under Spark's rules. Under JavaScript's they are read as text. */
function pad(site: CallSite): Expression {
  const isBinary =
    site.types === 'spark' && site.args.every(({ type }, index) => index === 1 || type.kind === 'binary');
  const type = isBinary ? BINARY : STRING;
  const blank: Expression = {
    kind: 'literal',
    value: isBinary ? Uint8Array.of(0) : ' ',
    type,
    nullable: false,
  };
  return site.node(
    [site.as(0, type), site.as(1, INTEGER), site.args.length > 2 ? site.as(2, type) : blank],
    type,
  );
}

function instr(site: CallSite): Expression {
  const args = site.args.map((_, index) => site.as(index, index < 2 ? STRING : INTEGER));
  return site.node(args, INTEGER);
}

function elt(site: CallSite): Expression {
  const type = site.args.slice(1).every((arg) => arg.type.kind === 'binary') ? BINARY : STRING;
  return site.node(
    site.args.map((_, index) => site.as(index, index === 0 ? INTEGER : type)),
    type,
    true,
  );
}

const byteCount = unary(
  rule(1, 1, (site) => site.node([castTo(site.as(0, STRING, BINARY), BINARY)], INTEGER)),
);
const ofString = signature([STRING], STRING);
const stringTest = signature([STRING, STRING], BOOLEAN);
const padding = define<[column: Input, length: Count, pad?: Option<'pad', string>]>(
  rule(2, 3, pad, {
    columnName: ([text, length, filler = ' '], written) => `${written}(${text}, ${length}, ${filler})`,
  }),
  { kinds: ['column', 'count', 'value'], options: ['pad'] },
);

/** With two arguments, SQL gives the characters to remove first. */
function trimming(side: string): Definition<[column: Input]> {
  return unary(
    rule(1, 2, (site) => site.node(site.all(STRING).reverse(), STRING), {
      columnName: ([first, second], written) =>
        second === undefined ? `${written}(${first})` : `TRIM(${side} ${first} FROM ${second})`,
    }),
  );
}

export const STRING_RULES = {
  lower: unary(ofString),
  upper: unary(ofString),
  initcap: unary(ofString),
  trim: trimming('BOTH'),
  ltrim: trimming('LEADING'),
  rtrim: trimming('TRAILING'),
  lpad: padding,
  rpad: padding,
  length: unary(rule(1, 1, (site) => site.node([site.as(0, STRING, BINARY)], INTEGER))),
  substring: define<[column: Input, position: Count, length?: Option<'length', Count>]>(
    withDefaults(
      rule(3, 3, (site) => {
        const whole = site.as(0, STRING, BINARY);
        return site.node([whole, site.as(1, INTEGER), site.as(2, INTEGER)], whole.type);
      }),
      2 ** 31 - 1,
    ),
    { kinds: ['column', 'count'], options: ['length'] },
  ),
  left: binary(signature([STRING, INTEGER], STRING)),
  right: binary(signature([STRING, INTEGER], STRING, true)),
  repeat: define<[column: Input, times: Count]>(signature([STRING, INTEGER], STRING), {
    kinds: ['column', 'count'],
  }),
  replace: define<[column: Input, search: Input, replacement?: Input]>(
    withDefaults(signature([STRING, STRING, STRING], STRING), ''),
  ),
  instr: define<[column: Input, part: string, start?: Count, occurrence?: Count]>(
    rule(2, 4, instr, { defaults: [1] }),
    { kinds: ['column', 'value', 'count'] },
  ),
  reverse: unary(
    rule(1, 1, (site) => {
      const whole = site.kind(0) === 'array' ? site.arg(0) : site.as(0, STRING);
      return site.node([whole], whole.type);
    }),
  ),
  contains: binary(stringTest),
  startswith: binary(stringTest),
  endswith: binary(stringTest),
  rlike: binary(fallible(stringTest)),
  like: define<LikeArguments>(rule(2, 3, (site) => like(site, (text) => text))),
  ilike: define<LikeArguments>(rule(2, 3, (site) => like(site, (text) => callNode('lower', [text], STRING)))),
  split: define<[column: Input, pattern: string, limit?: Option<'limit', Count>]>(
    fallible(withDefaults(signature([STRING, STRING, INTEGER], arrayOf(STRING, false)), -1)),
    { kinds: ['column', 'value', 'count'], options: ['limit'] },
  ),
  regexp_extract: define<[column: Input, pattern: string, group?: Option<'group', Count>]>(
    fallible(withDefaults(signature([STRING, STRING, INTEGER], STRING), 1)),
    { kinds: ['column', 'value', 'count'], options: ['group'] },
  ),
  regexp_replace: define<[column: Input, pattern: string, replacement: string, position?: number]>(
    fallible(withDefaults(rule(3, 4, regexpReplace), 1)),
    { kinds: ['column', 'value'] },
  ),
  btrim: define<[column: Input, characters?: Input]>(
    rule(1, 2, (site) => callNode('trim', site.all(STRING), STRING)),
  ),
  octet_length: byteCount,
  bit_length: byteCount,
  space: signature([INTEGER], STRING),
  quote: unary(signature([STRING], STRING, true)),
  elt: variadic(fallible(rule(2, Infinity, elt))),
  regexp: aliasOf('rlike'),
  concat: variadic(rule(0, Infinity, concat)),
  concat_ws: define<[separator: string, ...columns: Inputs]>(
    rule(1, Infinity, (site) => {
      const args = site.args.map(({ type }, index) =>
        site.as(index, index > 0 && type.kind === 'array' ? arrayOf(STRING) : STRING),
      );
      return site.node(args, STRING, site.arg(0).nullable);
    }),
    { kinds: ['value', 'column'] },
  ),
  lcase: aliasOf('lower'),
  ucase: aliasOf('upper'),
  len: aliasOf('length'),
  char_length: aliasOf('length'),
  character_length: aliasOf('length'),
  substr: aliasOf('substring'),
  regexp_like: aliasOf('rlike'),
} satisfies Rules;
