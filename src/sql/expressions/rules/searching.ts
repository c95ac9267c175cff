/** Finding, comparing and replacing parts of strings. */

import type { Expression } from '../../../columns/expression.ts';
import { arrayOf, BINARY, BOOLEAN, INTEGER, STRING } from '../../../columns/types.ts';
import { type CallSite, callNode, fallible, rule, signature, withDefaults } from '../call-site.ts';
import { constantAt } from '../constant.ts';
import { binary, type Count, define, type Input, type Option, type Rules, unary } from '../definition.ts';

function overlay(site: CallSite): Expression {
  const whole = site.as(0, STRING, BINARY);
  return site.node([whole, site.as(1, whole.type), site.as(2, INTEGER), site.as(3, INTEGER)], whole.type);
}

function mask(site: CallSite): Expression {
  for (let index = 1; index < site.args.length; index++) {
    const replacement = constantAt(site, index, STRING) as string | null;
    if (replacement !== null && Array.from(replacement).length !== 1)
      throw site.mismatch('INPUT_SIZE_NOT_ONE', `argument ${index + 1} must be one character`);
  }
  return site.node(site.all(STRING), STRING, true);
}

const locate = withDefaults(
  rule(2, 3, (site) => {
    const args = [site.as(0, STRING), site.as(1, STRING), site.as(2, INTEGER)];
    return callNode('locate', args, INTEGER, site.arg(0).nullable || site.arg(1).nullable);
  }),
  1,
);

export const SEARCH_RULES = {
  locate: define<[part: string, column: Input, position?: Option<'position', Count>]>(locate, {
    kinds: ['value', 'column', 'count'],
    options: ['position'],
  }),
  position: define<[part: Input, column: Input, start?: Input]>(locate),
  find_in_set: binary(signature([STRING, STRING], INTEGER)),
  substring_index: define<[column: Input, delimiter: string, count: Count]>(
    signature([STRING, STRING, INTEGER], STRING),
    { kinds: ['column', 'value', 'count'] },
  ),
  split_part: define<[column: Input, delimiter: Input, part: Input]>(
    fallible(signature([STRING, STRING, INTEGER], STRING)),
  ),
  overlay: define<[column: Input, replacement: Input, position: Input, length?: Option<'length', Input>]>(
    withDefaults(rule(3, 4, overlay), -1),
    { options: ['length'] },
  ),
  translate: define<[column: Input, from: string, to: string]>(signature([STRING, STRING, STRING], STRING), {
    kinds: ['column', 'value'],
  }),
  mask: define<[column: Input, upper?: Input, lower?: Input, digit?: Input, other?: Input]>(
    withDefaults(rule(1, 5, mask), 'X', 'x', 'n', null),
  ),
  levenshtein: define<[a: Input, b: Input, threshold?: Option<'threshold', number>]>(
    rule(2, 3, (site) =>
      site.node(
        site.args.map((_, index) => site.as(index, index < 2 ? STRING : INTEGER)),
        INTEGER,
      ),
    ),
    { options: ['threshold'] },
  ),
  soundex: unary(signature([STRING], STRING)),
  luhn_check: unary(signature([STRING], BOOLEAN, true)),
  regexp_count: binary(fallible(signature([STRING, STRING], INTEGER))),
  regexp_substr: binary(fallible(signature([STRING, STRING], STRING, true))),
  regexp_instr: define<[column: Input, pattern: Input, group?: Input]>(
    fallible(withDefaults(signature([STRING, STRING, INTEGER], INTEGER), 0)),
  ),
  regexp_extract_all: define<[column: Input, pattern: Input, group?: Option<'group', Input>]>(
    fallible(withDefaults(signature([STRING, STRING, INTEGER], arrayOf(STRING)), 1)),
    { options: ['group'] },
  ),
} satisfies Rules;
