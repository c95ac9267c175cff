/** A stage is a part of a query that has run, so that the rest can be planned with its true size. A scan reads it. */

import type { Value } from '../../columns/types.ts';
import type { DataSource, LogicalPlan, Origin } from './logical.ts';
import type { PhysicalPlan } from './physical.ts';

export interface Stage extends DataSource {
  /** Whether the driver holds its rows, ready to be broadcast. If not, the executors hold them as shuffle output. */
  readonly isCollected: boolean;
  /** Set if collecting its rows has been given up once. That is not tried again, whatever their size seems to be. */
  readonly isUncollectable?: boolean;
  /** How it ran. */
  readonly plan: PhysicalPlan;
  /** Whether one of its columns is small enough to be sent to every executor, as a filter. */
  canFilterBy(column: number): boolean;
  /** The different values of a column, NULL aside, if they are known and few. */
  fewValuesOf(column: number): readonly Value[] | undefined;
}

export function stageAt(origin: Origin): Stage {
  return origin.source as Stage;
}

/** The stage that a plan reads, if it does nothing else. */
export function stageOf(plan: LogicalPlan): Stage | undefined {
  return plan.kind === 'scan' && plan.origin.kind === 'stage' ? stageAt(plan.origin) : undefined;
}

export function isCollected(plan: LogicalPlan): boolean {
  return stageOf(plan)?.isCollected ?? false;
}
