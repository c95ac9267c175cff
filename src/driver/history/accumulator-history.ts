import type { ContextEvent } from '../events.ts';
import { Thinned } from './thinned.ts';

const MAX_STAGE_SHARES = 8;

/** Its level is the total if that is a number, and otherwise how much has been added to it. */
export type CoursePoint = readonly [time: number, level: number];

/** An accumulator since it was made or last reset. */
export class AccumulatorHistory {
  readonly id: number;
  readonly name: string;
  value: number | string;
  readonly course = new Thinned<CoursePoint>();
  last: CoursePoint;
  /** What each of the latest stages added, then all stages before those, and the driver. */
  readonly byStage = new Map<number, number>();
  byEarlierStages = 0;
  byDriver = 0;
  /** Whether the history dropped it and then met it again, so that only its total is whole. */
  readonly isPartial: boolean;

  constructor({
    type,
    accumulatorId,
    name,
    value,
    time,
  }: ContextEvent<`accumulator-${'started' | 'updated'}`>) {
    this.id = accumulatorId;
    this.name = name;
    this.value = value;
    this.isPartial = type === 'accumulator-updated';
    this.last = [time, typeof value === 'number' ? value : 0];
    this.course.add(this.last);
  }

  update({ value, time, stageId, change }: ContextEvent<'accumulator-updated'>): void {
    if (change === 0 && value === this.value) return;
    this.value = value;
    this.last = [time, typeof value === 'number' ? value : this.last[1] + change];
    this.course.add(this.last);
    if (stageId === null) this.byDriver += change;
    else this.byStage.set(stageId, (this.byStage.get(stageId) ?? 0) + change);
    for (const [oldest, share] of this.byStage) {
      if (this.byStage.size <= MAX_STAGE_SHARES) break;
      this.byEarlierStages += share;
      this.byStage.delete(oldest);
    }
  }
}
