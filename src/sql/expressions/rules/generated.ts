/** The functions whose values come from no column: from the clock, from a row's place, or from a seed. */

import type { Expression } from '../../../columns/expression.ts';
import { DATE, type DataType, DOUBLE, INTEGER, LONG, STRING, TIMESTAMP } from '../../../columns/types.ts';
import { randomSeed } from '../../../core/random.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, isConstant, rule } from '../call-site.ts';
import { constantAt } from '../constant.ts';
import { aliasOf, define, nullary, type Option, type Rules } from '../definition.ts';

function given(type: DataType) {
  return nullary(rule(0, 0, (site) => site.node([], type, false)));
}

function seedOf(site: CallSite): Expression {
  if (site.args.length === 0) return { kind: 'literal', value: randomSeed(), type: LONG, nullable: false };
  if (!isConstant(site.whole(0)))
    throw analysisError('SEED_EXPRESSION_IS_UNFOLDABLE', `The seed of ${site.name} must be a constant.`);
  return { kind: 'literal', value: constantAt(site, 0, LONG) ?? 0, type: LONG, nullable: false };
}

function seeded(type: DataType) {
  return define<[seed?: Option<'seed', number | bigint>]>(
    rule(0, 1, (site) => site.node([seedOf(site)], type, false)),
    { kinds: ['value'], options: ['seed'] },
  );
}

export const GENERATED_RULES = {
  current_date: given(DATE),
  curdate: aliasOf('current_date'),
  current_timestamp: given(TIMESTAMP),
  now: aliasOf('current_timestamp'),
  localtimestamp: aliasOf('current_timestamp'),
  current_timezone: nullary(
    rule(0, 0, () => ({ kind: 'literal', value: 'UTC', type: STRING, nullable: false })),
  ),
  monotonically_increasing_id: given(LONG),
  spark_partition_id: given(INTEGER),
  rand: seeded(DOUBLE),
  random: aliasOf('rand'),
  randn: seeded(DOUBLE),
  uuid: seeded(STRING),
} satisfies Rules;
