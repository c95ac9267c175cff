import type { AggregateName, Expression } from '../../../columns/expression.ts';
import { arrayOf, BOOLEAN, type DataType, DOUBLE, LONG } from '../../../columns/types.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode, rule } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { aliasOf, define, type Input, type Option, type Rules, unary } from '../definition.ts';
import { plainText } from '../explain.ts';
import { containsKind } from '../terms.ts';
import { exactAverageType, exactSumType } from './arithmetic.ts';
import { structOf } from './collections.ts';

function aggregate(
  site: CallSite,
  operand: Expression,
  type: DataType,
  nullable: boolean,
  name = site.name,
): Expression {
  if (containsKind(operand, 'aggregate')) {
    const problem = `${site.name} cannot take ${plainText(operand)}, which is already an aggregate.`;
    throw analysisError('NESTED_AGGREGATE_FUNCTION', `${problem} Aggregate in two steps.`);
  }
  return {
    kind: 'aggregate',
    name: name as AggregateName,
    isDistinct: site.isDistinct,
    args: [operand],
    type,
    nullable,
  };
}

/** What `count` counts. Several columns become one struct, which is NULL when any of them is. */
function counted(args: readonly Expression[]): Expression {
  if (args.length === 1) return args[0] as Expression;
  const row = structOf(
    args.map((_, index) => `col${index + 1}`),
    args,
  );
  const isWhole = args
    .map((arg) => callNode('isnotnull', [arg], BOOLEAN, false))
    .reduce((a, b) => callNode('and', [a, b], BOOLEAN));
  return callNode('case', [isWhole, row], row.type, true);
}

function asDouble(site: CallSite): Expression {
  return site.kind(0) === 'timestamp' ? castTo(site.arg(0), DOUBLE) : site.as(0, DOUBLE);
}

const statistic = rule(1, 1, (site) => aggregate(site, asDouble(site), DOUBLE, true));
const extreme = rule(1, 1, (site) => aggregate(site, site.arg(0), site.arg(0).type, true));
const collecting = rule(1, 1, (site) =>
  aggregate(site, site.arg(0), arrayOf(site.arg(0).type, false), false),
);

export const AGGREGATE_RULES = {
  count: unary(rule(1, Infinity, (site) => aggregate(site, counted(site.args), LONG, false))),
  sum: unary(
    rule(1, 1, (site) => {
      const exact = exactSumType(site.arg(0).type);
      if (exact) return aggregate(site, site.arg(0), exact, true);
      const operand =
        site.kind(0) === 'integer' || site.kind(0) === 'long' ? site.as(0, LONG) : asDouble(site);
      return aggregate(site, operand, operand.type, true);
    }),
  ),
  avg: unary(
    rule(1, 1, (site) => {
      const exact = exactAverageType(site.arg(0).type);
      return exact ? aggregate(site, site.arg(0), exact, true) : statistic.build(site);
    }),
  ),
  stddev: unary(statistic),
  min: unary(extreme),
  max: unary(extreme),
  first: define<[column: Input, ignoreNulls?: Option<'ignoreNulls', boolean>]>(
    {
      ...rule(1, 2, (site) => {
        const [, ignoresNulls] = site.args;
        if (ignoresNulls && (ignoresNulls.kind !== 'literal' || ignoresNulls.type.kind !== 'boolean'))
          throw site.mismatch('NON_FOLDABLE_INPUT', 'its second argument must be true or false');
        return aggregate(
          site,
          site.arg(0),
          site.arg(0).type,
          true,
          ignoresNulls?.value ? 'first_present' : 'first',
        );
      }),
      columnName: ([operand], written) => `${written}(${operand})`,
    },
    { kinds: ['column', 'value'], options: ['ignoreNulls'] },
  ),
  collect_list: unary({ ...collecting, columnName: (operands) => `collect_list(${operands})` }),
  collect_set: unary(collecting),
  mean: aliasOf('avg'),
  std: aliasOf('stddev'),
  stddev_samp: aliasOf('stddev'),
  first_value: aliasOf('first'),
  array_agg: aliasOf('collect_list'),
} satisfies Rules;
