/** The less common functions of numbers, and those of their bits and digits. */

import type { Expression } from '../../../columns/expression.ts';
import { BINARY, DOUBLE, INTEGER, isInterval, LONG, STRING, TINYINT } from '../../../columns/types.ts';
import { type CallSite, callNode, fallible, rule, signature } from '../call-site.ts';
import {
  aliasOf,
  binary,
  type Count,
  define,
  type Input,
  nullary,
  type Rules,
  unary,
} from '../definition.ts';

function constant(value: number) {
  return nullary(rule(0, 0, () => ({ kind: 'literal', value, type: DOUBLE, nullable: false })));
}

function bucket(site: CallSite): Expression {
  const bounds = site.args.slice(0, 3);
  const type = isInterval(site.arg(0).type) ? site.common(bounds, false, 'UNEXPECTED_INPUT_TYPE') : DOUBLE;
  return site.node([...bounds.map((_, index) => site.as(index, type)), site.as(3, LONG)], LONG, true);
}

const ofDouble = unary(signature([DOUBLE], DOUBLE, true));
const shift = define<[column: Input, bits: Count]>(
  rule(2, 2, (site) => {
    const whole = site.as(0, INTEGER, LONG);
    return site.node([whole, site.as(1, INTEGER)], whole.type);
  }),
  { kinds: ['column', 'count'] },
);

export const MATHS_RULES = {
  e: constant(Math.E),
  pi: constant(Math.PI),
  sinh: ofDouble,
  cosh: ofDouble,
  tanh: ofDouble,
  asinh: ofDouble,
  acosh: ofDouble,
  atanh: ofDouble,
  cot: ofDouble,
  sec: ofDouble,
  csc: ofDouble,
  expm1: ofDouble,
  log1p: ofDouble,
  rint: ofDouble,
  hypot: binary(signature([DOUBLE, DOUBLE], DOUBLE)),
  factorial: unary(signature([INTEGER], LONG, true)),
  width_bucket: define<[column: Input, min: Input, max: Input, buckets: Input]>(rule(4, 4, bucket)),
  shiftleft: shift,
  shiftright: shift,
  shiftrightunsigned: shift,
  '<<': aliasOf('shiftleft'),
  '>>': aliasOf('shiftright'),
  '>>>': aliasOf('shiftrightunsigned'),
  bit_count: unary(
    rule(1, 1, (site) => site.node([site.kind(0) === 'boolean' ? site.arg(0) : site.whole(0)], INTEGER)),
  ),
  bit_get: binary(fallible(rule(2, 2, (site) => site.node([site.whole(0), site.as(1, INTEGER)], TINYINT)))),
  getbit: aliasOf('bit_get'),
  bin: unary(signature([LONG], STRING)),
  hex: unary(
    rule(1, 1, (site) =>
      site.kind(0) === 'string' || site.kind(0) === 'binary'
        ? callNode('hex_bytes', [site.as(0, BINARY)], STRING)
        : site.node([site.as(0, LONG)], STRING),
    ),
  ),
  unhex: unary(signature([STRING], BINARY, true)),
  conv: define<[column: Input, fromBase: number, toBase: number]>(
    fallible(signature([STRING, INTEGER, INTEGER], STRING, true)),
  ),
} satisfies Rules;
