/** Text to and from bytes, numbers and URLs. */

import type { Expression } from '../../../columns/expression.ts';
import { numberPattern } from '../../../columns/expressions/number-patterns.ts';
import {
  BINARY,
  DOUBLE,
  decimalOf,
  INTEGER,
  isNumeric,
  LONG,
  MAX_PRECISION,
  STRING,
  TIMESTAMP,
} from '../../../columns/types.ts';
import { describe } from '../../../core/describe.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode, fallible, rule, signature } from '../call-site.ts';
import { constantAt } from '../constant.ts';
import { aliasOf, binary, define, type Input, type Inputs, type Rules, unary } from '../definition.ts';
import { matching } from './logic.ts';

const BINARY_FORMATS = ['hex', 'base64', 'utf-8', 'utf8'];

function toBinary(site: CallSite): Expression {
  const format = site.args.length > 1 ? constantAt(site, 1, STRING) : 'hex';
  const value = format === null ? null : String(format).toLowerCase();
  if (value !== null && !BINARY_FORMATS.includes(value) && site.name === 'to_binary')
    throw site.mismatch('INVALID_ARG_VALUE', `the format must be one of ${BINARY_FORMATS.join(', ')}`);
  return site.node(
    [site.as(0, STRING), { kind: 'literal', value, type: STRING, nullable: false }],
    BINARY,
    true,
  );
}

function toNumber(site: CallSite): Expression {
  const pattern = constantAt(site, 1, STRING) as string | null;
  const type = pattern === null ? decimalOf(10, 0) : numberPattern(pattern)?.type;
  if (!type || type.precision > MAX_PRECISION)
    throw analysisError(
      'INVALID_FORMAT',
      `${describe(pattern)} is no pattern for ${site.name}. Those look like S$9,999.99.`,
    );
  return site.node(site.all(STRING), type, site.name === 'try_to_number' || undefined);
}

/** `to_char` is another function for each type. */
function toChar(site: CallSite): Expression {
  if (site.kind(0) === 'date' || site.kind(0) === 'timestamp')
    return callNode('date_format', [site.as(0, TIMESTAMP), site.as(1, STRING)], STRING);
  if (site.kind(0) !== 'binary')
    throw analysisError(
      'UNSUPPORTED_FEATURE.FUNCTION',
      `${site.name} of a number is not supported. Use format_number or format_string.`,
    );
  const format = String(constantAt(site, 1, STRING)).toLowerCase();
  if (format === 'utf-8') return callNode('decode', [site.arg(0), site.as(1, STRING)], STRING);
  if (format === 'hex' || format === 'base64')
    return callNode(format === 'hex' ? 'hex_bytes' : format, [site.arg(0)], STRING);
  throw analysisError(
    'INVALID_PARAMETER_VALUE.BINARY_FORMAT',
    `${site.name} writes bytes as hex, base64 or utf-8.`,
  );
}

function formatNumber(site: CallSite): Expression {
  const number = isNumeric(site.arg(0).type) ? site.arg(0) : site.as(0, DOUBLE);
  return site.node([number, site.as(1, INTEGER, STRING)], STRING, true);
}

const formatString = fallible(
  rule(1, Infinity, (site) => {
    const format = site.as(0, STRING);
    if (format.kind === 'literal' && String(format.value).includes('%0$'))
      throw analysisError(
        'INVALID_PARAMETER_VALUE.ZERO_INDEX',
        `${site.name} counts its arguments from %1$, not %0$.`,
      );
    return callNode('format_string', [format, ...site.args.slice(1)], STRING, format.nullable);
  }),
);
const parseUrl = define<[url: Input, part: Input, key?: Input]>(
  fallible(rule(2, 3, (site) => site.node(site.all(STRING), STRING, true))),
);
const binaryFrom = define<[column: Input, format?: Input]>(fallible(rule(1, 2, toBinary)));

export const ENCODING_RULES = {
  ascii: unary(signature([STRING], INTEGER)),
  chr: unary(signature([LONG], STRING)),
  char: aliasOf('chr'),
  base64: unary(signature([BINARY], STRING)),
  unbase64: unary(fallible(signature([STRING], BINARY))),
  encode: define<[column: Input, charset: string]>(fallible(signature([STRING, STRING], BINARY)), {
    kinds: ['column', 'value'],
  }),
  // With more than two arguments, `decode` is Oracle's short form of CASE.
  decode: define<[column: Input, charset: string]>(
    fallible(
      rule(2, Infinity, (site) =>
        site.args.length > 2 ? matching(site) : site.node([site.as(0, BINARY), site.as(1, STRING)], STRING),
      ),
    ),
    { kinds: ['column', 'value'] },
  ),
  to_binary: binaryFrom,
  try_to_binary: binaryFrom,
  to_char: binary(rule(2, 2, toChar)),
  to_varchar: aliasOf('to_char'),
  to_number: binary(fallible(rule(2, 2, toNumber))),
  try_to_number: binary(rule(2, 2, toNumber)),
  url_encode: unary(signature([STRING], STRING, true)),
  url_decode: unary(fallible(signature([STRING], STRING, true))),
  try_url_decode: unary(signature([STRING], STRING, true)),
  parse_url: parseUrl,
  try_parse_url: parseUrl,
  format_number: define<[column: Input, decimals: number]>(fallible(rule(2, 2, formatNumber))),
  format_string: define<[format: string, ...columns: Inputs]>(formatString, { kinds: ['value', 'column'] }),
  printf: define<[format: Input, ...columns: Inputs]>(formatString),
} satisfies Rules;
