/** The transformations that keep a DataFrame's columns, and choose, order or move its rows. */

import type { Attribute } from '../../columns/expression.ts';
import { wholeNumber } from '../../driver/arguments.ts';
import type { Engine } from '../execution/engine.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { isAggregateName } from '../expressions/registry.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { idsOf, newAttribute } from '../expressions/terms.ts';
import { type JoinHint, type LogicalPlan, narrowTo } from '../plan/logical.ts';
import { Analysis, exposed, firstOf } from './analysis.ts';
import {
  boundTo,
  continued,
  type DataFramePlan,
  dataFramePlan,
  sameName,
  unresolved,
} from './dataframe-plan.ts';

const HINTS = new Map<string, JoinHint>([
  ...['broadcast', 'broadcastjoin', 'mapjoin'].map((name) => [name, 'broadcast'] as const),
  ...['shuffle_hash', 'merge', 'shuffle_merge', 'mergejoin'].map((name) => [name, 'shuffle'] as const),
]);

/** The input of the aggregate that a DataFrame comes from, if a filter or a sort can still reach it. */
function groupedBefore(last: DataFramePlan): DataFramePlan | undefined {
  let frame: DataFramePlan | undefined = last;
  while (frame && !frame.grouped) frame = frame.earlier;
  return frame?.grouped;
}

/** Turns an aggregate in a filter or a sort after `agg` into one more column of that `agg`, as SQL's HAVING does. */
function withAggregatesLifted(analysis: Analysis, syntax: Syntax): Syntax {
  const input = groupedBefore(analysis.frame);
  const lift = (node: Syntax): Syntax => {
    if (!input || !('args' in node)) return node;
    if (node.kind !== 'call' || !isAggregateName(node.name))
      return { ...node, args: node.args.map(lift) } as Syntax;
    const names = new Analysis(analysis.engine, input);
    names.keepsPlan = false;
    const aggregate = analysis.resolve(node, names);
    if (aggregate.kind !== 'aggregate') return node;
    const attribute = newAttribute(aggregate.name, aggregate);
    analysis.plan = exposed(analysis.plan, attribute, aggregate);
    const lifted = dataFramePlan(analysis.plan, [{ attribute }]);
    analysis.extras.push(...lifted.entries);
    return boundTo(lifted, { attribute });
  };
  return lift(syntax);
}

function finished(analysis: Analysis, plan: LogicalPlan): DataFramePlan {
  const { frame } = analysis;
  return continued(frame, analysis.finish(narrowTo(plan, frame.plan.output)));
}

export function analyzeFilter(engine: Engine, frame: DataFramePlan, syntax: Syntax): DataFramePlan {
  const analysis = new Analysis(engine, frame, true);
  const condition = analysis.condition(withAggregatesLifted(analysis, syntax), 'a filter');
  const { plan: child } = analysis;
  const { output } = child;
  const plan: LogicalPlan = { kind: 'filter', child, condition, output };
  return finished(
    analysis,
    analysis.updatesAccumulator(condition)
      ? { kind: 'pinned', child: { ...plan, isWhole: true }, output }
      : plan,
  );
}

/** Replaces a whole number among sort keys by the column at that position, counting from 1, as Spark does. */
function withoutOrdinal(frame: DataFramePlan, key: Syntax): Syntax {
  if (key.kind !== 'literal' || key.type.kind !== 'integer') return key;
  const entry = frame.entries[(key.value as number) - 1];
  if (entry) return boundTo(frame, entry);
  throw analysisError(
    'ORDER_BY_POS_OUT_OF_RANGE',
    `There is no column number ${key.value} to sort by: there are ${frame.entries.length}.`,
  );
}

export function analyzeSort(engine: Engine, frame: DataFramePlan, keys: readonly Syntax[]): DataFramePlan {
  const analysis = new Analysis(engine, frame, true);
  const expressions = keys.map((key) => {
    const operand = withoutOrdinal(frame, key.kind === 'order' ? key.args[0] : key);
    return analysis.scalar(withAggregatesLifted(analysis, operand), 'a sort');
  });
  const attributes = analysis.compute(expressions, () => true) as Attribute[];
  const orders = attributes.map((attribute, index) => {
    const key = keys[index];
    const { ascending, nullsFirst } = key?.kind === 'order' ? key : { ascending: true, nullsFirst: true };
    return { attribute, ascending, nullsFirst };
  });
  return finished(analysis, { kind: 'sort', child: analysis.plan, orders, output: analysis.plan.output });
}

export function analyzeRepartition(
  engine: Engine,
  frame: DataFramePlan,
  count: number | null,
  columns: readonly Syntax[],
): DataFramePlan {
  const analysis = new Analysis(engine, frame, true);
  const keys = analysis.compute(
    columns.map((column) => analysis.scalar(column, 'repartition')),
    () => true,
  ) as Attribute[];
  return finished(analysis, {
    kind: 'repartition',
    child: analysis.plan,
    count,
    keys,
    output: analysis.plan.output,
  });
}

/** Keeps the first row of each set that agrees on those columns, or on all. */
export function deduplicate(frame: DataFramePlan, names: readonly string[] | undefined): DataFramePlan {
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
  if (keys.length === 0) return analyzeLimit(frame, 1);
  const plan: LogicalPlan = {
    kind: 'aggregate',
    child,
    keys,
    aggregates: others.map(firstOf),
    output: [...keys, ...others],
  };
  // The result does not look back past a grouping, since that would add a column to the wrong aggregate.
  return dataFramePlan(narrowTo(plan, child.output), entries, groupedBefore(frame) ? {} : { earlier: frame });
}

export function analyzeLimit(frame: DataFramePlan, count: number): DataFramePlan {
  if (Number.isInteger(count) && count < 0)
    throw analysisError(
      'INVALID_LIMIT_LIKE_EXPRESSION.IS_NEGATIVE',
      `A limit must be 0 or more, but is ${count}.`,
    );
  const { plan: child } = frame;
  return continued(frame, {
    kind: 'limit',
    child,
    count: wholeNumber('A count of rows', count, 0),
    output: child.output,
  });
}

/** Attaches a join hint. As in Spark, an unknown hint is only a warning. */
export function withHint(engine: Engine, frame: DataFramePlan, name: string): DataFramePlan {
  const hint = HINTS.get(name.toLowerCase());
  const { plan: child } = frame;
  if (hint) return continued(frame, { kind: 'hint', child, hint, output: child.output });
  engine.warn(
    `The hint ${name} is ignored. The hints are broadcast, shuffle_hash, repartition and coalesce.`,
  );
  return frame;
}
