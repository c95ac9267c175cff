/** Computes where everything on the timeline goes. Painting, the pointer and the arrow keys all use this layout. */

import { type History, type JobHistory, KEPT } from '../../driver/history/history.ts';
import { type Attempt, endOf, startOf } from './attempts.ts';
import { roomForNames } from './executor-names.ts';

export type TimeRange = readonly [from: number, to: number];

export const AXIS_HEIGHT = 22;
export const STAGE_STRIP_HEIGHT = 24;
const GROUP_GAP = 3;
/** The height that all lanes together should stay near. The more lanes there are, the thinner each gets. */
const LANES_HEIGHT = 420;
const MAX_LANE_HEIGHT = 28;
/** An executor's lanes are together at least as high as its name. */
const MIN_GROUP_HEIGHT = 12;
const MAX_GROUPS = 100;
/** Jobs with less than this between them are taken for one run of a program. */
const RUN_GAP_MS = 1500;

/** One executor's lanes. */
export interface LaneGroup {
  executorId: string;
  top: number;
  lanes: number;
  laneHeight: number;
}

export interface TimelineLayout {
  span: TimeRange;
  now: number;
  tasks: Attempt[];
  /** The history has dropped tasks that ended before this time. */
  keptSince: number;
  groups: Map<string, LaneGroup>;
  /** How many executors did not fit on the timeline. */
  leftOut: number;
  /** Where the lanes begin and end. Names are to the left of them. */
  left: number;
  right: number;
  height: number;
  xOf(time: number): number;
  timeAt(x: number): number;
}

export function spanOf(jobs: JobHistory[], now: number): TimeRange {
  const from = Math.min(...jobs.map(({ started }) => started.time));
  return [from, Math.max(from + 1, ...jobs.map(({ ended }) => ended?.time ?? now))];
}

/**
 * The jobs of the same run of a program as `job`: those that follow each other with no long gap. `jobs` is in order of
 * starting.
 */
export function runAround(job: JobHistory, jobs: JobHistory[], now: number): JobHistory[] {
  let run: JobHistory[] = [];
  let end = Number.NEGATIVE_INFINITY;
  for (const next of jobs) {
    if (next.started.time - end > RUN_GAP_MS) {
      if (run.includes(job)) break;
      run = [];
    }
    run.push(next);
    end = Math.max(end, next.ended?.time ?? now);
  }
  return run;
}

export function layOut(
  history: History,
  all: Attempt[],
  span: TimeRange,
  now: number,
  width: number,
): TimelineLayout {
  const [from, to] = span;
  const tasks = all.filter((task) => endOf(task, now) >= from && startOf(task) <= to);
  const present = [...history.executors.values()].filter(
    ({ joined, lost }) => joined.time <= to && (!lost || lost.time >= from),
  );
  const shown = present.slice(0, MAX_GROUPS);
  const workers = shown.reduce((sum, { joined }) => sum + joined.workers, 0);
  const usualHeight = Math.min(MAX_LANE_HEIGHT, LANES_HEIGHT / workers);
  const groups = new Map<string, LaneGroup>();
  let top = AXIS_HEIGHT + STAGE_STRIP_HEIGHT;
  for (const { joined } of shown) {
    const { executorId, workers: lanes } = joined;
    const fitted = Math.max(usualHeight, MIN_GROUP_HEIGHT / lanes);
    const laneHeight = fitted >= 2 ? Math.floor(fitted) : fitted;
    groups.set(executorId, { executorId, top, lanes, laneHeight });
    top += Math.ceil(lanes * laneHeight) + GROUP_GAP;
  }
  const left = roomForNames(width);
  const right = width - 2;
  const scale = (right - left) / (to - from);
  return {
    span,
    now,
    tasks,
    keptSince: history.endedTasks > KEPT.tasks ? (all[0]?.time ?? 0) : 0,
    groups,
    leftOut: present.length - shown.length,
    left,
    right,
    height: top + 2,
    xOf: (time) => left + (time - from) * scale,
    timeAt: (x) => from + (x - left) / scale,
  };
}

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export function boxOf({ groups, xOf, now }: TimelineLayout, task: Attempt): Box | undefined {
  const group = groups.get(task.executorId);
  if (!group) return undefined;
  const { top, laneHeight } = group;
  const margin = laneHeight >= 14 ? 2 : laneHeight >= 5 ? 0.5 : 0;
  const x = xOf(startOf(task));
  const width = xOf(endOf(task, now)) - x;
  return { x, y: top + task.slot * laneHeight + margin, width, height: laneHeight - 2 * margin };
}

/** How many pixels a click may miss a task by. */
const REACH = 6;

/** The task nearest to a point. A failure wins over its neighbours, since it is drawn over them. */
export function taskAt(layout: TimelineLayout, x: number, y: number): Attempt | undefined {
  let nearest: Attempt | undefined;
  let least = REACH;
  for (const task of x < layout.left ? [] : layout.tasks) {
    const box = boxOf(layout, task);
    if (!box) continue;
    const across = Math.max(0, box.x - x, x - box.x - box.width);
    const down = Math.max(0, box.y - y, y - box.y - box.height);
    const isThinFailure = task.type === 'task-ended' && task.outcome === 'failed' && box.width < REACH;
    const distance = Math.hypot(across, down) - (isThinFailure ? REACH / 2 : 0);
    if (distance < least) [nearest, least] = [task, distance];
  }
  return nearest;
}

/** The task that an arrow key leads to: the next in the lane, or the nearest in time in the next lane. */
export function taskBeside(
  layout: TimelineLayout,
  task: Attempt,
  across: number,
  down: number,
): Attempt | undefined {
  const here = boxOf(layout, task);
  let nearest: Attempt | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const other of layout.tasks) {
    const there = boxOf(layout, other);
    if (!here || !there) continue;
    const [dx, dy] = [there.x - here.x, there.y - here.y];
    if (Math.sign(dy) !== down || (across !== 0 && Math.sign(dx) !== across)) continue;
    const distance = Math.abs(dy) * 1e9 + Math.abs(dx);
    if (distance < least) [nearest, least] = [other, distance];
  }
  return nearest;
}
