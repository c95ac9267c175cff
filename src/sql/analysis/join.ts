import type { Expression } from '../../columns/expression.ts';
import { nearestNames } from '../../core/nearest-names.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { call } from '../expressions/resolve.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { allOf, idsOf, newAttribute } from '../expressions/terms.ts';
import { type JoinType, joinPlan, type LogicalPlan, narrowTo } from '../plan/logical.ts';
import type { Query, QueryOf } from '../query/query.ts';
import { SubqueryJoins } from '../subqueries/joins.ts';
import { analyzeCorrelated } from '../subqueries/outer-scope.ts';
import { Analysis, checkedCondition } from './analysis.ts';
import {
  boundTo,
  type DataFramePlan,
  dataFramePlan,
  find,
  type OutputColumn,
  quoted,
  sameName,
  withNewIds,
} from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { exposed } from './widening.ts';

type KeyPair = readonly [left: OutputColumn, right: OutputColumn];

/**
 * One side of a join. If it is itself a join by name in the same FROM, its plan also gives the keys that it hid. The
 * plan of a DataFrame is left as it is, since it may be cached.
 */
function sideOf(environment: Environment, query: Query): DataFramePlan {
  const { id, plan, entries, hidden = [] } = environment.analyze(query, environment);
  if (query.frame !== undefined) return { id, plan, entries };
  return {
    id,
    entries,
    hidden,
    plan: hidden.reduce((wider, { attribute }) => exposed(wider, attribute), plan),
  };
}

/** The right side of a LATERAL join, which may read the columns of the left. */
function lateralSideOf(
  environment: Environment,
  left: DataFramePlan,
  query: Query,
): ReturnType<typeof analyzeCorrelated> {
  return analyzeCorrelated(
    environment,
    (inner) => sideOf(inner, query),
    new Analysis(environment, left).asOuter(),
  );
}

function keyIn(side: DataFramePlan, which: 'left' | 'right', name: string): OutputColumn {
  const found = find(side.entries, { kind: 'name', parts: [name] });
  if (found) return found.entry;
  const nearest = nearestNames(
    name,
    side.entries.map(({ attribute }) => attribute.name),
  ).map((one) => quoted(one));
  throw analysisError(
    'UNRESOLVED_USING_COLUMN_FOR_JOIN',
    `The ${which} side of the join has no column ${quoted(name)}. The nearest are: ${nearest.join(', ')}.`,
  );
}

/** Binds the operands of `df.col('id').equalTo(df.col('id'))` in a self-join to its two sides, as Spark does. */
function withSidesBound(syntax: Syntax, left: DataFramePlan, right: DataFramePlan): Syntax {
  if (syntax.kind !== 'call') return syntax;
  const [a, b] = syntax.args;
  const isTrivial =
    ['=', '<=>'].includes(syntax.name) &&
    a?.kind === 'bound' &&
    b?.kind === 'bound' &&
    a.frame === b.frame &&
    a.attribute.id === b.attribute.id;
  const [ours, theirs] = isTrivial ? [find(left.entries, a), find(right.entries, b)] : [];
  if (ours && theirs) return { ...syntax, args: [boundTo(left, ours.entry), boundTo(right, theirs.entry)] };
  return { ...syntax, args: syntax.args.map((arg) => withSidesBound(arg, left, right)) };
}

function nullable(entry: OutputColumn): OutputColumn {
  return { ...entry, attribute: { ...entry.attribute, nullable: true } };
}

/** The result of a join. A join by name gives each key once, before the other columns, and hides its other copy. */
function joined(
  plan: LogicalPlan,
  entries: readonly OutputColumn[],
  alreadyHidden: readonly OutputColumn[],
  pairs: readonly KeyPair[],
  type: JoinType,
): DataFramePlan {
  if (pairs.length + alreadyHidden.length === 0) return dataFramePlan(plan, entries);
  const keyIds = idsOf(pairs.flat().map(({ attribute }) => attribute));
  const current = ({ attribute }: OutputColumn) =>
    entries.find((entry) => entry.attribute.id === attribute.id) as OutputColumn;
  const keys = pairs.map(([left, right]): [OutputColumn, Expression] => {
    const kept = current(type === 'right' ? right : left);
    if (type !== 'full') return [kept, kept.attribute];
    const either = call('coalesce', kept.attribute, current(right).attribute);
    return [{ attribute: newAttribute(kept.attribute.name, either) }, either];
  });
  const others = entries.filter(({ attribute }) => !keyIds.has(attribute.id));
  const shown = [...keys.map(([entry]) => entry), ...others];
  const expressions = [
    ...keys.map(([, expression]) => expression),
    ...others.map(({ attribute }) => attribute),
  ];
  const hidden = [...entries.filter((entry) => !shown.includes(entry)), ...alreadyHidden];
  return dataFramePlan(
    { kind: 'project', child: plan, expressions, output: shown.map(({ attribute }) => attribute) },
    shown,
    { hidden },
  );
}

function keyPairs(left: DataFramePlan, right: DataFramePlan, on: readonly string[] | 'natural'): KeyPair[] {
  if (on !== 'natural') return on.map((name) => [keyIn(left, 'left', name), keyIn(right, 'right', name)]);
  // As in Spark, a name that a side has twice means its first column, and is a key as often as both sides have it.
  return left.entries.flatMap((entry): KeyPair[] => {
    const [ours = [], theirs = []] = [left, right].map(({ entries }) =>
      entries.filter(({ attribute }) => sameName(attribute.name, entry.attribute.name)),
    );
    return ours.indexOf(entry) < theirs.length ? [[ours[0] as OutputColumn, theirs[0] as OutputColumn]] : [];
  });
}

export function analyzeJoin(environment: Environment, query: QueryOf<'join'>): DataFramePlan {
  const { type, on = [] } = query;
  const first = sideOf(environment, query.left);
  const lateral = query.isLateral ? lateralSideOf(environment, first, query.right) : undefined;
  const second = lateral?.frame ?? sideOf(environment, query.right);
  const taken = idsOf(first.plan.output);
  const isSelfJoin = second.plan.output.some(({ id }) => taken.has(id));
  const [left, right] = [first, isSelfJoin ? withNewIds(second) : second].map((side) =>
    dataFramePlan(side.plan, side.entries, { hidden: side.hidden ?? [] }),
  ) as [DataFramePlan, DataFramePlan];
  const analysis = new Analysis(environment, {
    id: 0,
    plan: { ...left.plan, output: [...left.plan.output, ...right.plan.output] },
    entries: [...left.entries, ...right.entries],
    hidden: [...(left.hidden ?? []), ...(right.hidden ?? [])],
  });
  analysis.keepsPlan = false;
  const written = on !== 'natural' && 'kind' in on ? on : undefined;
  const pairs = written ? [] : keyPairs(left, right, on as readonly string[] | 'natural');
  const condition = written
    ? checkedCondition(analysis.resolve(withSidesBound(written, left, right)), 'a join')
    : allOf(pairs.map(([ours, theirs]) => call('=', ours.attribute, theirs.attribute)));
  const columns = (ours: readonly OutputColumn[] = [], theirs: readonly OutputColumn[] = []) => [
    ...(type === 'right' || type === 'full' ? ours.map(nullable) : ours),
    ...(type === 'left_semi' || type === 'left_anti'
      ? []
      : type === 'left' || type === 'full'
        ? theirs.map(nullable)
        : theirs),
  ];
  const [entries, hidden] = [columns(left.entries, right.entries), columns(left.hidden, right.hidden)];
  const all = (side: DataFramePlan) => [...side.entries, ...(side.hidden ?? [])];
  const output = columns(all(left), all(right)).map(({ attribute }) => attribute);
  let plan = joinPlan(type, left.plan, right.plan, condition, output, query.isStepwise);
  if (lateral) {
    const joins = new SubqueryJoins(left.plan);
    joins.lateral({ plan: right.plan, values: lateral.values }, type, condition);
    plan = narrowTo(joins.plan, output);
  }
  if (condition && analysis.updatesAccumulator(condition)) plan = { kind: 'pinned', child: plan, output };
  return joined(plan, entries, hidden, pairs, type);
}
