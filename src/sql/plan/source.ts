/** The inputs that plans name. */

import type { ScanFilter } from '../relation.ts';
import type { Origin } from './logical.ts';
import type { ScanPlan } from './physical.ts';

export interface Source {
  /** Infinity when there is no telling. */
  estimateBytes(columns: readonly number[]): number;
  /** @param spreads whether users' code will run on the rows, which may make even a few of them worth many tasks */
  read(columns: readonly number[], filters: readonly ScanFilter[], spreads: boolean): ScanPlan;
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
