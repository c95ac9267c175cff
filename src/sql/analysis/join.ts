import type { Attribute, Expression } from '../../columns/expression.ts';
import { describe } from '../../core/describe.ts';
import { nearestNames } from '../../core/nearest-names.ts';
import type { Engine } from '../execution/engine.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { call } from '../expressions/resolve.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { allOf, idsOf, newAttribute } from '../expressions/terms.ts';
import { hintOf, type JoinType, type LogicalPlan } from '../plan/logical.ts';
import { Analysis } from './analysis.ts';
import {
  boundTo,
  type DataFramePlan,
  dataFramePlan,
  find,
  type OutputColumn,
  quoted,
} from './dataframe-plan.ts';

/** The spellings of join types, in lower case and without underscores, both of which Spark ignores. */
const TYPES = new Map<string, JoinType>([
  ['inner', 'inner'],
  ['cross', 'cross'],
  ...['outer', 'full', 'fullouter'].map((name) => [name, 'full'] as const),
  ...['left', 'leftouter'].map((name) => [name, 'left'] as const),
  ...['right', 'rightouter'].map((name) => [name, 'right'] as const),
  ...['semi', 'leftsemi'].map((name) => [name, 'left_semi'] as const),
  ...['anti', 'leftanti'].map((name) => [name, 'left_anti'] as const),
]);

let lastJoinId = 0;

function typeFrom(how: unknown): JoinType {
  const type = typeof how === 'string' ? TYPES.get(how.toLowerCase().replaceAll('_', '')) : undefined;
  if (type) return type;
  throw analysisError(
    'UNSUPPORTED_JOIN_TYPE',
    `There is no join type ${describe(how)}. The types are: ${[...new Set(TYPES.values())].join(', ')}.`,
  );
}

/** The right side of a join, with new ids for the columns that the left side has too, as in a self-join. */
function apartFrom(left: DataFramePlan, right: DataFramePlan): DataFramePlan {
  const taken = idsOf(left.plan.output);
  if (!right.plan.output.some(({ id }) => taken.has(id))) return right;
  const fresh = new Map(
    right.plan.output.map((attribute) => [attribute.id, newAttribute(attribute.name, attribute).id]),
  );
  const entries = right.entries.map((entry) => ({
    ...entry,
    attribute: { ...entry.attribute, id: fresh.get(entry.attribute.id) as number },
  }));
  const output = entries.map(({ attribute }) => attribute);
  return {
    id: right.id,
    entries,
    plan: { kind: 'project', child: right.plan, expressions: right.plan.output, output },
  };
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

/** A join by name gives each key once, before the other columns. */
function withKeysFirst(
  plan: LogicalPlan,
  entries: readonly OutputColumn[],
  pairs: readonly (readonly [OutputColumn, OutputColumn])[],
  type: JoinType,
): DataFramePlan {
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
  const hidden = entries.filter((entry) => !shown.includes(entry));
  return dataFramePlan(
    { kind: 'project', child: plan, expressions, output: shown.map(({ attribute }) => attribute) },
    shown,
    { hidden },
  );
}

/** The plan of a join. `on` is the names of the keys, or a condition. */
export function analyzeJoin(
  engine: Engine,
  leftFrame: DataFramePlan,
  rightFrame: DataFramePlan,
  on: readonly string[] | Syntax,
  how: unknown,
): DataFramePlan {
  const type = typeFrom(how);
  const [left, right] = [leftFrame, apartFrom(leftFrame, rightFrame)].map((side) =>
    dataFramePlan(side.plan, side.entries),
  ) as [DataFramePlan, DataFramePlan];
  const both = [...left.entries, ...right.entries];
  const analysis = new Analysis(engine, {
    id: 0,
    plan: { ...left.plan, output: both.map(({ attribute }) => attribute) },
    entries: both,
  });
  analysis.keepsPlan = false;
  const pairs =
    'kind' in on ? [] : on.map((name) => [keyIn(left, 'left', name), keyIn(right, 'right', name)] as const);
  const condition =
    'kind' in on
      ? analysis.condition(withSidesBound(on, left, right), 'a join')
      : allOf(pairs.map(([ours, theirs]) => call('=', ours.attribute, theirs.attribute)));
  const entries = [
    ...(type === 'right' || type === 'full' ? left.entries.map(nullable) : left.entries),
    ...(type === 'left_semi' || type === 'left_anti'
      ? []
      : type === 'left' || type === 'full'
        ? right.entries.map(nullable)
        : right.entries),
  ];
  const output: Attribute[] = entries.map(({ attribute }) => attribute);
  const hints = [hintOf(left.plan), hintOf(right.plan)] as const;
  let plan = analysis.finish({
    kind: 'join',
    id: ++lastJoinId,
    type,
    left: left.plan,
    right: right.plan,
    condition,
    hints,
    output,
  });
  if (condition && analysis.updatesAccumulator(condition)) plan = { kind: 'pinned', child: plan, output };
  return pairs.length > 0 ? withKeysFirst(plan, entries, pairs, type) : dataFramePlan(plan, entries);
}
