/** The inputs that plans name. */

import type { StageInput } from '../../columns/operators/stage.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { BroadcastExchange } from '../execution/broadcast-exchange.ts';
import type { ScanFilter } from '../relation.ts';
import type { Origin } from './logical.ts';
import type { PhysicalPlan } from './physical.ts';

/** How a stage reads some columns of a source. */
export interface Reading {
  readonly input: StageInput;
  readonly partitions: number;
  /** A range has none. */
  readonly rdd?: RddNode;
  /** For a source that is itself computed by a plan: that plan, and the broadcasts that it needs. */
  readonly plan?: PhysicalPlan;
  readonly broadcasts?: readonly BroadcastExchange[];
}

export interface Source {
  /** Infinity when there is no telling. */
  estimateBytes(columns: readonly number[]): number;
  /** @param spreads whether users' code will run on the rows, which may make even a few of them worth many tasks */
  read(columns: readonly number[], filters: readonly ScanFilter[], spreads: boolean): Reading;
}

/** A source lives as long as a plan that names it. */
const sources = new WeakMap<Origin, Source>();

export function registerSource(origin: Origin, source: Source): Origin {
  sources.set(origin, source);
  return origin;
}

export function sourceOf(origin: Origin): Source {
  return sources.get(origin) as Source;
}
