import type { AggregateName, Expression } from '../../../columns/expression.ts';
import { isGenerated } from '../../../columns/operators/generate.ts';
import { arrayOf, BOOLEAN, containsMap, type DataType, DOUBLE, LONG } from '../../../columns/types.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode, rule } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { aliasOf, type Rules, unary } from '../definition.ts';
import { plainText } from '../explain.ts';
import { containsKind, nodesOf, rewrite } from '../terms.ts';
import { exactAverageType, exactSumType } from './arithmetic.ts';
import { structOf } from './collections.ts';
import { ordered, withSortedMaps } from './nested-operands.ts';

type Aggregate = Extract<Expression, { kind: 'aggregate' }>;

/** An aggregate of `args`. Unless `traits` say otherwise, it has the call's name, and is NULL for no rows. */
export function aggregateNode(
  site: CallSite,
  args: readonly Expression[],
  type: DataType,
  traits?: Partial<Pick<Aggregate, 'name' | 'nullable' | 'parameters'>>,
): Expression {
  const nested = args.find((arg) => containsKind(arg, 'aggregate'));
  if (nested) {
    const problem = `${site.name} cannot take ${plainText(nested)}, which is already an aggregate.`;
    throw analysisError('NESTED_AGGREGATE_FUNCTION', `${problem} Aggregate in two steps.`);
  }
  const random = nodesOf(...args).find((node) => node.kind === 'call' && isGenerated(node.name));
  if (random)
    throw analysisError(
      'AGGREGATE_FUNCTION_WITH_NONDETERMINISTIC_EXPRESSION',
      `${site.name} cannot take ${plainText(random)}. Make it a column first.`,
    );
  const { name, isDistinct } = site;
  return {
    kind: 'aggregate',
    name: name as AggregateName,
    isDistinct,
    args: isDistinct ? args.map(withSortedMaps) : args,
    type,
    nullable: true,
    ...traits,
  };
}

function aggregate(site: CallSite, operand: Expression, type: DataType, nullable: boolean): Expression {
  return aggregateNode(site, [operand], type, { nullable });
}

/**
 * The rule for FILTER (WHERE ...). An aggregate passes over NULLs, so its arguments become NULL in the other rows. `first`
 * and `last` may give a NULL, so they take the condition as a second argument.
 */
function filtered(site: CallSite): Expression {
  const condition = site.arg(1);
  if (condition.type.kind !== 'boolean')
    throw analysisError(
      'INVALID_AGGREGATE_FILTER.NOT_BOOLEAN',
      `The FILTER ${plainText(condition)} is not a condition.`,
    );
  if (containsKind(condition, 'aggregate') || containsKind(condition, 'window'))
    throw analysisError(
      `INVALID_AGGREGATE_FILTER.CONTAINS_${containsKind(condition, 'window') ? 'WINDOW_FUNCTION' : 'AGGREGATE'}`,
      `The FILTER ${plainText(condition)} must depend on one row alone.`,
    );
  return rewrite(site.arg(0), (node) => {
    if (node.kind !== 'aggregate') return undefined;
    const args = node.args.map((arg) => callNode('case', [condition, arg], arg.type, true));
    return { ...node, args: node.name === 'first' || node.name === 'last' ? [...args, condition] : args };
  });
}

/** What `count` counts. Several columns become one struct, which is NULL when any of them is. */
export function counted(args: readonly Expression[]): Expression {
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

/** A double cannot overflow, so its `try_` forms are the plain ones. */
function ofDoubles(site: CallSite, name: 'sum' | 'avg'): Expression {
  return aggregateNode(site, [asDouble(site)], DOUBLE, { name });
}

const sum = rule(1, 1, (site) => {
  const exact = exactSumType(site.arg(0).type);
  if (exact) return aggregate(site, site.arg(0), exact, true);
  const isWhole = site.kind(0) === 'integer' || site.kind(0) === 'long';
  return isWhole ? aggregate(site, site.as(0, LONG), LONG, true) : ofDoubles(site, 'sum');
});
const average = rule(1, 1, (site) => {
  const exact = exactAverageType(site.arg(0).type);
  return exact ? aggregate(site, site.arg(0), exact, true) : ofDoubles(site, 'avg');
});
const extreme = rule(1, 1, (site) => aggregate(site, site.arg(0), ordered(site, site.arg(0).type), true));
const collecting = rule(1, 1, (site) =>
  aggregate(site, site.arg(0), arrayOf(site.arg(0).type, false), false),
);

export const FILTER_RULE = rule(2, 2, filtered);

export const AGGREGATE_RULES = {
  count: unary(rule(1, Infinity, (site) => aggregate(site, counted(site.args), LONG, false))),
  sum: unary(sum),
  try_sum: unary(sum),
  avg: unary(average),
  try_avg: unary(average),
  min: unary(extreme),
  max: unary(extreme),
  collect_list: unary({ ...collecting, columnName: (operands) => `collect_list(${operands})` }),
  collect_set: unary(
    rule(1, 1, (site) => {
      if (containsMap(site.arg(0).type))
        throw site.mismatch('UNSUPPORTED_INPUT_TYPE', 'a set cannot hold maps');
      return collecting.build(site);
    }),
  ),
  mean: aliasOf('avg'),
  array_agg: aliasOf('collect_list'),
} satisfies Rules;
