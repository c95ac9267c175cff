/** The inputs that plans name. */

import type { Expression } from '../../columns/expression.ts';
import type { ScanFilter } from '../relation.ts';
import type { Origin } from './logical.ts';
import type { ScanPlan } from './physical.ts';
import type { TableStatistics } from './statistics.ts';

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

/** The source that each origin names. It lives as long as a plan that holds the origin. */
const sources = new WeakMap<Origin, DataSource>();

export function registerSource(origin: Origin, source: DataSource): Origin {
  sources.set(origin, source);
  return origin;
}

export function dataSourceOf(origin: Origin): DataSource {
  return sources.get(origin) as DataSource;
}
