/** Chooses the physical operators. No choice depends on which executors there are. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { type AggregateCall, stateOf } from '../../columns/operators/aggregators.ts';
import { MIB } from '../../core/limits.ts';
import { callsUdf, newAttribute, semanticKeyOf } from '../expressions/terms.ts';
import { estimateOf, likelyBytes } from './cardinality.ts';
import { estimateBytes } from './estimate.ts';
import { planJoin } from './join-planner.ts';
import type { JoinSettings } from './join-strategy.ts';
import { readerConditionsOf } from './key-filters.ts';
import {
  type AggregateExpression,
  expressionsOf,
  type LogicalPlan,
  type PlanOf,
  type RowOperator,
} from './logical.ts';
import { isClusteredBy } from './partitioning.ts';
import { coalesced, exchanged, type PhysicalPlan } from './physical.ts';
import { runsUdf } from './runs-udf.ts';
import { planWindow } from './windows.ts';

/** The input for one task after a shuffle. An aggregate gets more, since most of its input never gets there. */
const PARTITION_BYTES = 8 * MIB;
const AGGREGATED_PARTITION_BYTES = 32 * MIB;
/** Where a size is unknown, a shuffle has one partition for this many of its input. */
const UNKNOWN_FAN_IN = 4;

export interface PlanningSettings extends JoinSettings {
  /** The partitions of every shuffle. If unset, each has as many as its size calls for, up to `maxPartitions`. */
  readonly shufflePartitions: number | undefined;
  readonly maxPartitions: number;
}

export function aggregateCallOf({
  name,
  isDistinct,
  args,
  type,
  parameters,
}: AggregateExpression): AggregateCall {
  return { name, isDistinct, type, parameters, argumentTypes: args.map((arg) => arg.type) };
}

/**
 * Rewrites aggregates that are all of the same distinct values as two groupings, which spreads those values over
 * partitions.
 */
function withoutDistinct(plan: PlanOf<'aggregate'>): PlanOf<'aggregate'> {
  const { keys, aggregates } = plan;
  const args = aggregates[0]?.args;
  const textOf = (expressions: readonly Expression[]) => expressions.map(semanticKeyOf).join();
  if (!args || !aggregates.every((one) => one.isDistinct && textOf(one.args) === textOf(args))) return plan;
  const outerKeys = plan.output.slice(0, keys.length);
  const values = args.map((arg) => newAttribute(arg.kind === 'attribute' ? arg.name : 'value', arg));
  return {
    ...plan,
    child: { ...plan, keys: [...keys, ...args], aggregates: [], output: [...outerKeys, ...values] },
    keys: outerKeys,
    aggregates: aggregates.map((one) => ({ ...one, isDistinct: false, args: values })),
  };
}

export class Planner {
  readonly trustsStatistics: boolean;

  /** @param sizes `likely` is for a query whose joins' small sides have run, so that its estimates rest on those. */
  constructor(
    readonly settings: PlanningSettings,
    sizes: 'cautious' | 'likely' = 'cautious',
  ) {
    this.trustsStatistics = sizes === 'likely';
  }

  /** The size by which partitions are counted. */
  bytesOf(plan: LogicalPlan): number {
    const cautious = estimateBytes(plan);
    return this.trustsStatistics && Number.isFinite(cautious) ? likelyBytes(plan) : cautious;
  }

  /** Plans a query whose rows go to the driver, which can apply a last limit itself. */
  planCollect(plan: LogicalPlan): PhysicalPlan {
    let inner = plan;
    while (inner.kind === 'project') inner = inner.child;
    if (inner.kind !== 'limit' || inner.child.kind === 'sort') return this.plan(plan, false);
    const { count } = inner;
    const build = (node: LogicalPlan): PhysicalPlan => {
      if (node.kind === 'project') return this.#over(build(node.child), node);
      const child = this.plan((node as PlanOf<'limit'>).child, false);
      return { kind: 'limit', reach: node === plan ? 'collect' : 'local', count, child, ...sameAs(child) };
    };
    const child = build(plan);
    return inner === plan ? child : { kind: 'limit', reach: 'collect', count, child, ...sameAs(child) };
  }

  /**
   * Plans a query. `isSpread` says that users' code runs on the result in the same stage, which is worth more tasks.
   */
  plan(plan: LogicalPlan, isSpread: boolean): PhysicalPlan {
    const spreads = isSpread || callsUdf(...expressionsOf(plan));
    const { output } = plan;
    switch (plan.kind) {
      case 'scan': {
        const { filters, conditions } = readerConditionsOf(plan);
        const read = plan.origin.source.read(plan.columns, filters, spreads, conditions);
        return { kind: 'scan', scan: plan, read, output, partitions: read.partitions };
      }
      case 'project':
      case 'filter':
      case 'explode':
      case 'expand':
        return this.#over(this.plan(plan.child, spreads), plan);
      case 'generate':
        // Generated values depend on the partitions, so those must not depend on what reads the values.
        return this.#over(this.plan(plan.child, false), plan);
      case 'aggregate':
        return this.#aggregate(withoutDistinct(plan));
      case 'window': {
        const input = this.plan(plan.child, false);
        return planWindow(plan, input, this.partitionsFor(this.bytesOf(plan.child), input));
      }
      case 'join':
        return planJoin(plan, this, spreads);
      case 'sort': {
        const { orders } = plan;
        const input = this.plan(plan.child, false);
        if (plan.isLocal) return { kind: 'sort', orders, child: input, ...sameAs(input) };
        const child = exchanged(
          input,
          { kind: 'range', orders },
          this.partitionsFor(this.bytesOf(plan), input),
        );
        return { kind: 'sort', orders, child, ...sameAs(child) };
      }
      case 'offset': {
        const child = gathered(this.plan(plan.child, false));
        return { kind: 'offset', count: plan.count, child, ...sameAs(child) };
      }
      case 'limit':
        return this.#limit(plan);
      case 'repartition': {
        const { keys, count } = plan;
        const child = this.plan(plan.child, false);
        const partitions = count ?? this.partitionsFor(estimateBytes(plan), child);
        return exchanged(
          child,
          keys.length > 0 ? { kind: 'hash', keys } : { kind: 'round-robin' },
          partitions,
        );
      }
      case 'coalesce':
        return coalesced(this.plan(plan.child, spreads), plan.count);
      case 'union': {
        const children = plan.children.map((child) => this.plan(child, spreads));
        return {
          kind: 'union',
          children,
          output,
          partitions: children.reduce((sum, one) => sum + one.partitions, 0),
        };
      }
      case 'hint':
      case 'pinned':
        return this.plan(plan.child, spreads);
    }
  }

  partitionsFor(bytes: number, input: Pick<PhysicalPlan, 'partitions'>, bytesEach = PARTITION_BYTES): number {
    const { shufflePartitions, maxPartitions } = this.settings;
    const wanted = Number.isFinite(bytes) ? bytes / bytesEach : input.partitions / UNKNOWN_FAN_IN;
    return shufflePartitions ?? Math.min(maxPartitions, Math.max(1, Math.ceil(wanted)));
  }

  #over(child: PhysicalPlan, plan: PlanOf<RowOperator['kind']>): PhysicalPlan {
    return { ...plan, child, partitions: child.partitions };
  }

  #aggregate(plan: PlanOf<'aggregate'>): PhysicalPlan {
    const { aggregates, output } = plan;
    const input = this.plan(plan.child, callsUdf(...expressionsOf(plan)));
    const keys = output.slice(0, plan.keys.length);
    const state = aggregates
      .flatMap((one) => stateOf(aggregateCallOf(one)))
      .map(([name, type]) => newAttribute(name, { type, nullable: true }));
    const partitions = keys.length > 0 ? this.#aggregatePartitions(plan, state, input) : 1;
    const columns = plan.keys.filter((key) => key.kind === 'attribute');
    const isSpreadEnough =
      keys.length === 0 || this.settings.shufflePartitions === undefined
        ? 2 * input.partitions > partitions
        : input.partitions === partitions;
    if (isSpreadEnough && isClusteredBy(input, columns) && !runsUdf(input))
      return { ...plan, mode: 'complete', child: input, partitions: input.partitions };
    const partial: PhysicalPlan = {
      ...plan,
      mode: 'partial',
      child: input,
      output: [...keys, ...state],
      partitions: input.partitions,
    };
    const child =
      keys.length > 0 ? exchanged(partial, { kind: 'hash', keys }, partitions) : gathered(partial);
    return {
      kind: 'aggregate',
      mode: 'final',
      keys,
      aggregates,
      child,
      output,
      partitions: child.partitions,
    };
  }

  #aggregatePartitions(plan: PlanOf<'aggregate'>, state: readonly Attribute[], input: PhysicalPlan): number {
    const inputBytes = this.bytesOf(plan.child);
    const byInput = this.partitionsFor(inputBytes, input, AGGREGATED_PARTITION_BYTES);
    if (!this.trustsStatistics || !Number.isFinite(inputBytes)) return byInput;
    // Each task sends each group once. A state that holds an array grows with the input, however few the groups.
    const copies = Math.min(input.partitions, estimateOf(plan.child).rows / estimateOf(plan).rows);
    const byGroups = this.partitionsFor(copies * likelyBytes(plan), input);
    return state.some(({ type }) => type.kind === 'array') ? Math.max(byInput, byGroups) : byGroups;
  }

  #limit({ child: input, count, output }: PlanOf<'limit'>): PhysicalPlan {
    if (input.kind === 'sort' && !input.isLocal)
      return {
        kind: 'top',
        orders: input.orders,
        count,
        child: this.plan(input.child, false),
        output,
        partitions: 1,
      };
    let child = this.plan(input, false);
    if (child.partitions > 1)
      child = gathered({ kind: 'limit', reach: 'local', count, child, ...sameAs(child) });
    return { kind: 'limit', reach: 'global', count, child, ...sameAs(child) };
  }
}

function sameAs({ output, partitions }: PhysicalPlan): { output: readonly Attribute[]; partitions: number } {
  return { output, partitions };
}

function gathered(child: PhysicalPlan): PhysicalPlan {
  return child.partitions === 1 ? child : exchanged(child, { kind: 'single' }, 1);
}
