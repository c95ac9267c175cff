/** The operators that keep their input's columns, and choose, order or move its rows. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { typeText } from '../../columns/type-text.ts';
import { containsMap } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { idsOf } from '../expressions/terms.ts';
import { type LogicalPlan, narrowTo } from '../plan/logical.ts';
import type { QueryOf } from '../query/query.ts';
import { resolveAfterGrouping } from './after-grouping.ts';
import { Analysis, checkedCondition, checkedScalar } from './analysis.ts';
import { constantOf } from './constants.ts';
import {
  continued,
  type DataFramePlan,
  dataFramePlan,
  find,
  quoted,
  sameName,
  unresolved,
} from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { firstUsable } from './finders.ts';
import { ordinalOf } from './select.ts';
import { firstOf } from './widening.ts';
import { liftWindows } from './windows.ts';

function finished({ frame }: Analysis, plan: LogicalPlan): DataFramePlan {
  return continued(frame, narrowTo(plan, frame.plan.output));
}

export function analyzeFilter(environment: Environment, frame: DataFramePlan, syntax: Syntax): DataFramePlan {
  const analysis = new Analysis(environment, frame, true);
  analysis.filter(checkedCondition(resolveAfterGrouping(analysis, syntax), 'a filter'));
  return finished(analysis, analysis.plan);
}

/** What a sort key stands for: the column at a position, every column for `ALL`, or else its own expression. */
function sortedBy(analysis: Analysis, key: Syntax, isAlone: boolean): readonly Expression[] {
  const { entries, plan, earlier, grouped } = analysis.frame;
  const isAll = isAlone && key.kind === 'name' && key.parts.length === 1 && sameName(key.parts[0], 'all');
  if (isAll && !analysis.find(key) && !find(grouped?.input.entries ?? [], key)) return plan.output;
  const ordinal = ordinalOf(key);
  const ofResult = firstUsable(analysis.find, (reference) => analysis.findFrom(earlier, reference));
  if (ordinal === undefined) return [checkedScalar(resolveAfterGrouping(analysis, key, ofResult), 'a sort')];
  const column = plan.output[ordinal - 1];
  if (column) return [column];
  throw analysisError(
    'ORDER_BY_POS_OUT_OF_RANGE',
    `There is no column number ${ordinal} to sort by: there are ${entries.length}.`,
  );
}

export function analyzeSort(
  environment: Environment,
  frame: DataFramePlan,
  { keys, isGlobal }: QueryOf<'sort'>,
): DataFramePlan {
  const analysis = new Analysis(environment, frame, true);
  const resolved = keys.flatMap((key) => {
    const { ascending, nullsFirst } = key.kind === 'order' ? key : { ascending: true, nullsFirst: true };
    const expressions = sortedBy(analysis, key.kind === 'order' ? key.args[0] : key, keys.length === 1);
    return expressions.map((expression) => ({ expression, ascending, nullsFirst }));
  });
  const expressions = resolved.map(({ expression }) => expression);
  const unordered = expressions.find(({ type }) => containsMap(type));
  if (unordered)
    throw analysisError(
      'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE',
      `Rows cannot be sorted by ${plainText(unordered)}, since a ${typeText(unordered.type)} has no order.`,
    );
  const attributes = analysis.compute(liftWindows(analysis, expressions), () => true);
  const orders = resolved.map(({ ascending, nullsFirst }, index) => ({
    attribute: attributes[index] as Attribute,
    ascending,
    nullsFirst,
  }));
  const { plan: child } = analysis;
  return finished(analysis, { kind: 'sort', child, orders, isLocal: !isGlobal, output: child.output });
}

export function analyzeRepartition(
  environment: Environment,
  frame: DataFramePlan,
  count: number | null,
  columns: readonly Syntax[],
): DataFramePlan {
  const analysis = new Analysis(environment, frame, true);
  const keys = analysis.compute(
    columns.map((column) => analysis.scalar(column, 'repartition')),
    () => true,
  ) as Attribute[];
  const { plan: child } = analysis;
  return finished(analysis, { kind: 'repartition', child, count, keys, output: child.output });
}

export function coalesced(frame: DataFramePlan, count: number): DataFramePlan {
  const { plan: child } = frame;
  return continued(frame, { kind: 'coalesce', child, count, output: child.output });
}

/** Throws if rows cannot be told equal by those columns. */
export function refuseMaps(columns: readonly Attribute[]): void {
  const map = columns.find(({ type }) => containsMap(type));
  if (map)
    throw analysisError(
      'UNSUPPORTED_FEATURE.SET_OPERATION_ON_MAP_TYPE',
      `Rows cannot be compared by ${quoted(map.name)}, which is a ${typeText(map.type)}. Use map_entries on it first.`,
    );
}

/** Keeps the first row of each set that agrees on those columns or, as SQL's DISTINCT does, on all. */
export function deduplicate(frame: DataFramePlan, names?: readonly string[]): DataFramePlan {
  const { plan: child, entries } = frame;
  const columns = [...new Map(child.output.map((attribute) => [attribute.id, attribute])).values()];
  const named = names?.flatMap((name) => {
    const matches = child.output.filter((attribute) => sameName(attribute.name, name));
    if (matches.length === 0)
      throw unresolved({ kind: 'name', parts: [name] }, entries, 'UNRESOLVED_COLUMN_AMONG_FIELD_NAMES');
    return matches;
  });
  const keyIds = idsOf(named ?? columns);
  const keys = columns.filter(({ id }) => keyIds.has(id));
  const others = columns.filter(({ id }) => !keyIds.has(id));
  if (keys.length === 0) return limited(frame, 1);
  refuseMaps(keys);
  const plan: LogicalPlan = {
    kind: 'aggregate',
    child,
    keys,
    aggregates: others.map(firstOf),
    output: [...keys, ...others],
  };
  // The result does not look back past a grouping, since that would add a column to the wrong aggregate.
  return dataFramePlan(
    narrowTo(plan, child.output),
    entries,
    names && !frame.grouped ? { earlier: frame } : {},
  );
}

/** The value of LIMIT or OFFSET. */
export function rowCountOf(environment: Environment, { kind, count }: QueryOf<'limit' | 'offset'>): number {
  const subject = kind === 'limit' ? 'A limit' : 'An offset';
  const refuse = (reason: string, problem: string) =>
    analysisError(`INVALID_LIMIT_LIKE_EXPRESSION.${reason}`, `${subject} must be ${problem}.`);
  const constant = constantOf(environment, count);
  if (!constant) throw refuse('IS_UNFOLDABLE', 'a constant');
  const { type, value } = constant;
  if (type.kind !== 'integer' && type.kind !== 'long')
    throw refuse('DATA_TYPE', `a whole number, but is ${typeText(type)}`);
  if (value === null) throw refuse('IS_NULL', 'a number, but is NULL');
  if (Number(value) < 0) throw refuse('IS_NEGATIVE', `0 or more, but is ${value}`);
  return Math.min(Number(value), Number.MAX_SAFE_INTEGER);
}

export function limited(frame: DataFramePlan, count: number): DataFramePlan {
  const { plan: child } = frame;
  return continued(frame, { kind: 'limit', child, count, output: child.output });
}

export function skipped(frame: DataFramePlan, count: number): DataFramePlan {
  const { plan: child } = frame;
  return continued(frame, count === 0 ? child : { kind: 'offset', child, count, output: child.output });
}
