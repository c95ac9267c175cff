/** How a plan runs. `explain` prints this tree, and the same tree is compiled to RDDs. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import type { PipelineInput } from '../../columns/operators/pipeline.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { AggregateExpression, JoinType, Order, PlanOf, RowOperator, WindowOperator } from './logical.ts';

export type Distribution =
  | { readonly kind: 'single' | 'round-robin' }
  | { readonly kind: 'hash'; readonly keys: readonly Attribute[] }
  | { readonly kind: 'range'; readonly orders: readonly Order[] };

export interface JoinKey {
  readonly left: Attribute;
  readonly right: Attribute;
  readonly isNullSafe: boolean;
}

/** The broadcast side of a join, as the actions that depend on it see it. */
export interface JoinBroadcast {
  /** Whether the side proved too large to broadcast, so that the plan must be made again with a shuffle. */
  readonly isOversized: boolean;
  acquire(): void;
  release(isKept: boolean): Promise<void>;
}

/** How a scan reads some columns of a source. */
export interface ScanPlan {
  readonly input: PipelineInput;
  readonly partitions: number;
  /** The RDD that holds the input. A range generates its rows, and has none. */
  readonly rdd?: RddNode;
  /** For files: how many the filters leave to read, and how many there are. */
  readonly files?: readonly [read: number, all: number];
  /** For a source that is itself computed by a plan: that plan, and the broadcasts that it needs. */
  readonly plan?: PhysicalPlan;
  readonly broadcasts?: readonly JoinBroadcast[];
}

interface Unary {
  readonly child: PhysicalPlan;
}

/** How a join runs, and why. */
export interface JoinStrategy {
  readonly method: 'broadcast' | 'shuffle' | 'nested-loop';
  /** The side that is held in a table. */
  readonly build: 'left' | 'right';
  /** A broadcast side was `measured` or `estimated` to fit the threshold. With `too-large`, none that could be did. */
  readonly reason: 'hint' | 'measured' | 'estimated' | 'too-large' | 'full-join' | 'no-key';
}

/** The likely size of some rows, or null if there is no telling. */
export type Size = { readonly rows: number; readonly bytes: number } | null;

export type PhysicalPlan = { readonly output: readonly Attribute[]; readonly partitions: number } & (
  | { readonly kind: 'scan'; readonly scan: PlanOf<'scan'>; readonly read: ScanPlan }
  | (Unary & RowOperator)
  | (Unary & WindowOperator)
  | (Unary & {
      readonly kind: 'aggregate';
      readonly mode: 'partial' | 'final' | 'complete';
      readonly keys: readonly Expression[];
      readonly aggregates: readonly AggregateExpression[];
    })
  | (Unary & { readonly kind: 'sort'; readonly orders: readonly Order[] })
  | (Unary & { readonly kind: 'top'; readonly orders: readonly Order[]; readonly count: number })
  /**
   * A limit applies to each partition. With the reach `collect`, the driver then reads only as many partitions as it
   * needs.
   */
  | (Unary & {
      readonly kind: 'limit';
      readonly reach: 'local' | 'global' | 'collect';
      readonly count: number;
    })
  | (Unary & { readonly kind: 'exchange'; readonly distribution: Distribution })
  | (Unary & { readonly kind: 'offset'; readonly count: number })
  | (Unary & { readonly kind: 'coalesce' })
  | (Unary & {
      readonly kind: 'broadcast';
      readonly join: number;
      readonly keys: readonly Attribute[];
      readonly estimatedBytes: number;
      /** Set if `child` has run already, and the driver holds its rows. */
      readonly collected?: PlanOf<'scan'>;
    })
  | { readonly kind: 'union'; readonly children: readonly PhysicalPlan[] }
  /** A join's build side is a broadcast, or else both sides are hashed by their keys. With no keys it is a nested loop. */
  | (JoinStrategy & {
      readonly kind: 'join';
      readonly type: JoinType;
      readonly sizes: Readonly<Record<'left' | 'right' | 'output', Size>>;
      readonly left: PhysicalPlan;
      readonly right: PhysicalPlan;
      readonly keys: readonly JoinKey[];
      readonly condition: Expression | null;
    })
);

export type PhysicalOf<Kind extends PhysicalPlan['kind']> = Extract<PhysicalPlan, { kind: Kind }>;

export function exchanged(child: PhysicalPlan, distribution: Distribution, partitions: number): PhysicalPlan {
  return { kind: 'exchange', child, distribution, partitions, output: child.output };
}

export function coalesced(child: PhysicalPlan, count: number): PhysicalPlan {
  return { kind: 'coalesce', child, partitions: Math.min(count, child.partitions), output: child.output };
}
