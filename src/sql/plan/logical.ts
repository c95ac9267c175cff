/** What a DataFrame computes. A plan is plain data, but for the source that each scan holds. It names its udfs. */

import type { Attribute, Call, Expression, WindowExpression } from '../../columns/expression.ts';
import type { ScanFilter } from '../relation.ts';
import type { ScanPlan } from './physical.ts';
import type { BaseColumn, TableStatistics } from './statistics.ts';

export type JoinType = 'inner' | 'cross' | 'left' | 'right' | 'full' | 'left_semi' | 'left_anti';
export type JoinHint = 'broadcast' | 'shuffle';
export type AggregateExpression = Extract<Expression, { kind: 'aggregate' }>;

export interface Order {
  readonly attribute: Attribute;
  readonly ascending: boolean;
  readonly nullsFirst: boolean;
}

/** The rows that a scan reads. */
export interface DataSource {
  /** The size of those columns once read, or Infinity when there is no telling. */
  estimateBytes(columns: readonly number[]): number;
  statistics?(): TableStatistics | undefined;
  /** Plans a scan. `spreads` says that users' code will run on the rows, which may make even a few worth many tasks. */
  read(
    columns: readonly number[],
    filters: readonly ScanFilter[],
    spreads: boolean,
    conditions?: readonly Expression[],
  ): ScanPlan;
}

/** An input of a plan. It lives as long as a plan that reads it. */
export interface Origin {
  readonly source: DataSource;
  readonly kind: 'local' | 'range' | 'rdd' | 'file' | 'cache' | 'checkpoint' | 'pinned' | 'stage';
  /** What `explain` says of the input, such as a file's format and name. */
  readonly detail: string;
  /** For files: the column, past all the others, that holds the path of each row's file. */
  readonly pathColumn?: number;
}

/** A scan may drop the rows whose `key` is not in a column of a finished part of the query, since a join would. */
export interface KeyFilter {
  readonly key: Attribute;
  readonly origin: Origin;
  readonly column: number;
  readonly values: { readonly distinct: number; readonly base: BaseColumn | undefined };
}

/** The operators that take one row at a time. They are the same in a logical and in a physical plan. */
export type RowOperator =
  | { readonly kind: 'project'; readonly expressions: readonly Expression[] }
  /** A condition that `isWhole` is not split at its ANDs, so that each of its udfs sees every row. */
  | { readonly kind: 'filter'; readonly condition: Expression; readonly isWhole?: boolean }
  /** `array` may be a map. With `hasPosition`, `element` is a struct of the position and the element. */
  | {
      readonly kind: 'explode';
      readonly array: Attribute;
      readonly element: Attribute;
      readonly isOuter: boolean;
      readonly hasPosition: boolean;
    }
  /** Adds a column for each call, such as of `rand`, whose values depend on the rows' places. Nothing moves past it. */
  | { readonly kind: 'generate'; readonly calls: readonly Call[] }
  | { readonly kind: 'expand'; readonly projections: readonly (readonly Expression[])[] };

/** Adds a column for each function. Their arguments are all plain columns, and their keys are these. */
export interface WindowOperator {
  readonly kind: 'window';
  readonly partitionBy: readonly Attribute[];
  readonly orders: readonly Order[];
  readonly functions: readonly WindowExpression[];
}

interface Unary {
  readonly child: LogicalPlan;
}

/**
 * A tree of operators. The `output` of a filter, a join or an explode may be any subset of the columns that it could
 * give.
 */
export type LogicalPlan = { readonly output: readonly Attribute[] } & (
  | {
      readonly kind: 'scan';
      readonly origin: Origin;
      readonly columns: readonly number[];
      readonly filters: readonly ScanFilter[];
      /** For files: all that wanted rows meet, udfs aside, with each column's position as its attribute's id. */
      readonly conditions?: readonly Expression[];
      /** The most selective comes first. */
      readonly keyFilters?: readonly KeyFilter[];
    }
  | (Unary & RowOperator)
  | (Unary & WindowOperator)
  /** An aggregate's output is its keys, then its aggregates. */
  | (Unary & {
      readonly kind: 'aggregate';
      readonly keys: readonly Expression[];
      readonly aggregates: readonly AggregateExpression[];
    })
  /** A sort that `isLocal` orders each partition by itself. */
  | (Unary & { readonly kind: 'sort'; readonly orders: readonly Order[]; readonly isLocal?: boolean })
  /** Skips the first rows. */
  | (Unary & { readonly kind: 'offset'; readonly count: number })
  | (Unary & { readonly kind: 'limit'; readonly count: number })
  | (Unary & {
      readonly kind: 'repartition';
      readonly count: number | null;
      readonly keys: readonly Attribute[];
    })
  | (Unary & { readonly kind: 'coalesce'; readonly count: number })
  | (Unary & { readonly kind: 'hint'; readonly hint: JoinHint })
  /**
   * A barrier over a child that is sampled, or calls a udf with an accumulator. The child is planned once and shared by all actions,
   * so its partitions stay the same and each counts once. No filter, limit or pruning passes through it.
   * If it `isWritten`, its rows are kept as shuffle output, so that all its readers get one computation of them.
   */
  | (Unary & { readonly kind: 'pinned'; readonly isWritten?: boolean })
  | { readonly kind: 'union'; readonly children: readonly LogicalPlan[] }
  | {
      readonly kind: 'join';
      /** Identifies the join, and stays the same when the plan is rewritten. */
      readonly id: number;
      readonly type: JoinType;
      readonly left: LogicalPlan;
      readonly right: LogicalPlan;
      readonly condition: Expression | null;
      readonly hints: readonly [left: JoinHint | null, right: JoinHint | null];
      /** Set if even arithmetic that can only overflow must see no rows but those that reach it as it was written. */
      readonly isStepwise?: boolean;
    }
);

export type PlanOf<Kind extends LogicalPlan['kind']> = Extract<LogicalPlan, { kind: Kind }>;

export function childPlansOf(plan: LogicalPlan): readonly LogicalPlan[] {
  if (plan.kind === 'join') return [plan.left, plan.right];
  return 'child' in plan ? [plan.child] : plan.kind === 'union' ? plan.children : [];
}

/** The operators of that kind in a plan, each before those under it. */
export function plansOfKind<Kind extends LogicalPlan['kind']>(root: LogicalPlan, kind: Kind): PlanOf<Kind>[] {
  const plans = [root];
  for (const plan of plans) plans.push(...childPlansOf(plan));
  return plans.filter((plan): plan is PlanOf<Kind> => plan.kind === kind);
}

export function mapChildren(plan: LogicalPlan, map: (child: LogicalPlan) => LogicalPlan): LogicalPlan {
  if (plan.kind === 'join') return { ...plan, left: map(plan.left), right: map(plan.right) };
  if (plan.kind === 'union') return { ...plan, children: plan.children.map((child) => map(child)) };
  return 'child' in plan ? { ...plan, child: map(plan.child) } : plan;
}

export function expressionsOf(plan: LogicalPlan): readonly Expression[] {
  switch (plan.kind) {
    case 'project':
      return plan.expressions;
    case 'filter':
    case 'join':
      return plan.condition ? [plan.condition] : [];
    case 'aggregate':
      return [...plan.keys, ...plan.aggregates];
    case 'sort':
      return plan.orders.map(({ attribute }) => attribute);
    case 'window':
      return plan.functions;
    case 'explode':
      return [plan.array];
    case 'expand':
      return plan.projections.flat();
    case 'repartition':
      return plan.keys;
    default:
      return [];
  }
}

/** The same operator with each of its computed expressions replaced. Where it can only take a column, that stays. */
export function mapExpressions(plan: LogicalPlan, map: (expression: Expression) => Expression): LogicalPlan {
  const mapAll = (expressions: readonly Expression[]) => expressions.map((expression) => map(expression));
  switch (plan.kind) {
    case 'project':
      return { ...plan, expressions: mapAll(plan.expressions) };
    case 'filter':
    case 'join':
      return plan.condition ? { ...plan, condition: map(plan.condition) } : plan;
    case 'aggregate':
      return {
        ...plan,
        keys: mapAll(plan.keys),
        aggregates: mapAll(plan.aggregates) as AggregateExpression[],
      };
    case 'expand':
      return { ...plan, projections: plan.projections.map(mapAll) };
    default:
      return plan;
  }
}

/** The hint that reaches a join from this side of it. */
export function hintOf(side: LogicalPlan): JoinHint | null {
  let plan = side;
  while (plan.kind !== 'hint' && 'child' in plan) plan = plan.child;
  return plan.kind === 'hint' ? plan.hint : null;
}

let lastJoinId = 0;

export function joinPlan(
  type: JoinType,
  left: LogicalPlan,
  right: LogicalPlan,
  condition: Expression | null,
  output: readonly Attribute[],
  isStepwise = false,
): LogicalPlan {
  const hints = [hintOf(left), hintOf(right)] as const;
  return { kind: 'join', id: ++lastJoinId, type, left, right, condition, hints, output, isStepwise };
}

/** Whether a plan's rows may be in an order that the query asked for, which a join over it should then keep. */
export function isSorted(plan: LogicalPlan): boolean {
  return plan.kind === 'sort' || (plan.kind !== 'aggregate' && childPlansOf(plan).some(isSorted));
}

export function scan(origin: Origin, output: readonly Attribute[]): LogicalPlan {
  return { kind: 'scan', origin, output, columns: output.map((_, position) => position), filters: [] };
}

/** A plan that gives exactly those of its columns, in that order. */
export function narrowTo(plan: LogicalPlan, output: readonly Attribute[]): LogicalPlan {
  const isSame =
    output.length === plan.output.length &&
    output.every(({ id }, position) => id === plan.output[position]?.id);
  return isSame ? plan : { kind: 'project', child: plan, expressions: output, output };
}
