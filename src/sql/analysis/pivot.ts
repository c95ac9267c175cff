/** PIVOT, which turns the values of a column into columns. */

import { toText } from '../../columns/text.ts';
import { typeText } from '../../columns/type-text.ts';
import { type DataType, isNumeric } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { literalOf } from '../expressions/literal.ts';
import { isCountOfRows, nameOf } from '../expressions/names.ts';
import { canonicalName } from '../expressions/registry.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { containsKind, nodesOf, referencesOf } from '../expressions/terms.ts';
import type { QueryOf } from '../query/query.ts';
import { isAggregateCall } from './after-grouping.ts';
import { Analysis } from './analysis.ts';
import { alias } from './columns.ts';
import { folded } from './constants.ts';
import { boundColumnsOf, boundTo, type DataFramePlan, dataFramePlan } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { groupBy } from './select.ts';
import { callOf, named } from './syntax-builders.ts';

/** One of the pivot's values: what its columns are called, and the constant to compare with. */
interface PivotValue {
  readonly name: string;
  readonly value: Syntax;
}

function pivotValue(analysis: Analysis, written: Syntax, type: DataType): PivotValue {
  const given = analysis.resolve(written);
  if (nodesOf(given).some(({ kind }) => kind !== 'literal' && kind !== 'call'))
    throw analysisError(
      'NON_LITERAL_PIVOT_VALUES',
      `The pivot's value ${nameOf(written)} is not a constant.`,
    );
  const value: Syntax = { kind: 'cast', type, args: [written] };
  try {
    analysis.resolve(value);
  } catch {
    throw analysisError(
      'PIVOT_VALUE_DATA_TYPE_MISMATCH',
      `The pivot's value ${nameOf(written)} is ${typeText(given.type)}, but its column is ${typeText(type)}.`,
    );
  }
  const constant = folded(given);
  if (written.kind === 'alias' || !constant) return { name: nameOf(written), value };
  return { name: constant.value === null ? 'null' : toText(constant.type)(constant.value), value };
}

/** The expression with each aggregate function limited to the rows that meet `condition`. */
function limitedTo(condition: Syntax, syntax: Syntax): Syntax {
  if (!('args' in syntax)) return syntax;
  if (!isAggregateCall(syntax))
    return { ...syntax, args: syntax.args.map((arg) => limitedTo(condition, arg)) } as Syntax;
  const [operand = literalOf(1), ...rest] = isCountOfRows(syntax) ? [] : syntax.args;
  const mustSkipNulls = ['first', 'last'].includes(canonicalName(syntax.name));
  return {
    ...syntax,
    args: [callOf('case', condition, operand), ...(mustSkipNulls ? [literalOf(true)] : rest)],
  };
}

export function analyzePivot(
  environment: Environment,
  frame: DataFramePlan,
  { columns, aggregates, ...pivot }: QueryOf<'pivot'>,
): DataFramePlan {
  const analysis = new Analysis(environment, frame);
  const column = columns.length === 1 ? (columns[0] as Syntax) : callOf('struct', ...columns);
  const pivoted = analysis.scalar(column, 'the column of a pivot');
  const results = aggregates.map((aggregate) => {
    const result = analysis.resolve(aggregate);
    if (containsKind(result, 'aggregate')) return result;
    throw analysisError(
      'AGGREGATE_EXPRESSION_REQUIRED',
      `A pivot needs an aggregate, but ${nameOf(aggregate)} has none.`,
    );
  });
  const used = referencesOf(pivoted, ...results);
  const keys =
    pivot.keys ??
    frame.entries.filter(({ attribute }) => !used.has(attribute.id)).map((entry) => boundTo(frame, entry));
  const values = pivot.values.map((value) => pivotValue(analysis, value, pivoted.type));
  const cells = (cell: (value: Syntax, index: number) => Syntax) =>
    values.flatMap(({ name, value }) =>
      aggregates.map((aggregate, index) =>
        named(aggregates.length === 1 ? name : `${name}_${nameOf(aggregate)}`, cell(value, index)),
      ),
    );
  // Spark has these two plans too, and they differ: a count of no rows is 0 in the first and NULL in the second.
  if (!results.every(({ type }) => isNumeric(type) || type.kind === 'boolean')) {
    const items = cells((value, index) =>
      limitedTo(callOf('<=>', column, value), aggregates[index] as Syntax),
    );
    return sealed(groupBy(environment, frame, keys, items));
  }
  const long = alias(groupBy(environment, frame, [...keys, named('pivot', column)], aggregates), undefined);
  const own = boundColumnsOf(long);
  const [label, ...totals] = own.splice(-1 - aggregates.length) as [Syntax, ...Syntax[]];
  const items = cells((value, index) =>
    limitedTo(callOf('<=>', label, value), callOf('first', totals[index] as Syntax)),
  );
  return sealed(groupBy(environment, long, own, items));
}

/** The same rows, with no way for a later filter or sort to add to the aggregate behind them. */
function sealed({ plan, entries }: DataFramePlan): DataFramePlan {
  return dataFramePlan(plan, entries);
}
