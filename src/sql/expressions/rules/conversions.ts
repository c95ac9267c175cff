import { rule } from '../call-site.ts';
import { writtenCast } from '../coercion.ts';
import type { Rules } from '../definition.ts';
import { parseType } from '../type-parser.ts';

/** Types whose name is also a function that casts to them. */
const CAST_FUNCTIONS =
  'boolean tinyint smallint int bigint float double decimal string binary date timestamp'.split(' ');

export const CONVERSION_RULES: Rules = Object.fromEntries(
  CAST_FUNCTIONS.map((name) => [
    name,
    rule(1, 1, (site) => writtenCast(site.arg(0), parseType(name, site.types)), {
      columnName: ([operand = '']) => operand,
    }),
  ]),
);
