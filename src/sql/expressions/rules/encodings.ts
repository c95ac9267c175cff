/** Text to and from bytes, numbers and URLs. */

import type { Expression } from '../../../columns/expression.ts';
import { BINARY, DOUBLE, INTEGER, isNumeric, LONG, STRING } from '../../../columns/types.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode, fallible, rule, signature } from '../call-site.ts';
import { constantAt } from '../constant.ts';
import { aliasOf, define, type Input, type Inputs, type Rules, unary } from '../definition.ts';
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
  url_encode: unary(signature([STRING], STRING, true)),
  url_decode: unary(fallible(signature([STRING], STRING, true))),
  try_url_decode: unary(signature([STRING], STRING, true)),
  parse_url: parseUrl,
  try_parse_url: parseUrl,
  format_number: define<[column: Input, decimals: number]>(fallible(rule(2, 2, formatNumber))),
  format_string: define<[format: string, ...columns: Inputs]>(formatString, { kinds: ['value', 'column'] }),
  printf: define<[format: Input, ...columns: Inputs]>(formatString),
} satisfies Rules;
