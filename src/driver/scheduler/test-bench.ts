/** What the scheduler's tests drive it with. */

import { checkInvariants } from './invariants.ts';
import {
  type Footprint,
  type Lineage,
  type LinkSpeed,
  NO_FOOTPRINT,
  type SchedulerCommand,
  type SchedulerEvent,
  type SchedulerOptions,
  type ShuffleLineage,
  type TaskAttempt,
} from './messages.ts';
import { Placement } from './placement.ts';
import { Scheduler } from './scheduler.ts';

type Command<Type> = Extract<SchedulerCommand, { type: Type }>;

let lineageIds = 0;

export function source(partitions: number): Lineage {
  return { id: lineageIds++, partitions, shuffles: [], parentsOf: () => [] };
}

export function mapped(parent: Lineage): Lineage {
  return { ...source(parent.partitions), parentsOf: (partition) => [[parent, partition]] };
}

export function shuffled(partitions: number, ...parents: Lineage[]): Lineage {
  return { ...source(partitions), shuffles: parents.map((parent) => ({ id: lineageIds++, parent })) };
}

const FREE_LINK: LinkSpeed = { roundTripMs: 0, bytesPerMs: Infinity };

/**
 * A scheduler whose invariants are checked after every event, with a record of all its commands. Its executors start a
 * task as soon as they have a slot for it. The one named `driver` has no link.
 */
export class Bench {
  readonly scheduler: Scheduler;
  readonly commands: SchedulerCommand[] = [];
  /** What each partition of an RDD reads from the driver. */
  readonly payloads = new Map<Lineage, (partition: number) => Footprint['payloads']>();
  #now = 0;
  #jobs = 0;

  constructor(executors: Record<string, number>, options: Partial<SchedulerOptions> = {}) {
    const defaults = {
      maxFailures: 4,
      speculation: 'other-executors',
      executorTimeoutMs: 60_000,
      suspectTimeoutMs: Infinity,
    } as const;
    this.scheduler = new Scheduler({ ...defaults, ...options });
    const { executors: table, outputs } = this.scheduler;
    this.scheduler.placement = new Placement(table, outputs, (rdd, _, partition) => ({
      ...NO_FOOTPRINT,
      payloads: this.payloads.get(rdd)?.(partition) ?? [],
    }));
    for (const [executor, slots] of Object.entries(executors)) this.join(executor, slots);
  }

  get running(): TaskAttempt[] {
    return [...this.scheduler.tasks.byId.values()].flatMap(({ task, start }) => (start ? [task] : []));
  }

  get queued(): TaskAttempt[] {
    return [...this.scheduler.tasks.byId.values()].flatMap(({ task, start }) => (start ? [] : [task]));
  }

  get first(): TaskAttempt {
    return this.running[0] as TaskAttempt;
  }

  /** The running tasks, as `partition@executor`. */
  get places(): string[] {
    return this.running.map(({ partition, executor }) => `${partition}@${executor}`).sort();
  }

  get finished(): number[] {
    return this.all('finish-job').map(({ jobId }) => jobId);
  }

  all<Type extends SchedulerCommand['type']>(type: Type): Command<Type>[] {
    return this.commands.filter((command): command is Command<Type> => command.type === type);
  }

  /** The partitions of an RDD for which tasks were launched, in order. */
  launchesOf(rdd: Lineage): number[] {
    return this.all('launch-task').flatMap((launch) => (launch.rdd === rdd ? [launch.task.partition] : []));
  }

  send(event: SchedulerEvent): SchedulerCommand[] {
    const commands = this.scheduler.handle(event, this.#now);
    checkInvariants(this.scheduler);
    this.commands.push(...commands);
    for (const { tasks, slots } of this.scheduler.executors.live) {
      const next = [...tasks].slice(0, slots).find(({ start }) => !start);
      const taken = [...tasks].map(({ start }) => start?.worker);
      const worker =
        Array.from({ length: slots }, (_, index) => index).find((index) => !taken.includes(index)) ?? 0;
      if (next) this.send({ type: 'task-started', taskId: next.task.taskId, worker });
    }
    return commands;
  }

  join(executor: string, slots = 1, link = FREE_LINK): void {
    this.send({ type: 'executor-joined', executor, slots, link: executor === 'driver' ? undefined : link });
  }

  lose(executor: string, wasCrash = true, mayReturn = false): SchedulerCommand[] {
    return this.send({ type: 'executor-lost', executor, wasCrash, mayReturn });
  }

  submit(rdd: Lineage, partitions = Array.from({ length: rdd.partitions }, (_, index) => index)): number {
    this.send({ type: 'job-submitted', jobId: this.#jobs, rdd, partitions });
    return this.#jobs++;
  }

  succeed({ taskId, partition }: TaskAttempt, caching?: Lineage): SchedulerCommand[] {
    const blocks = (kind: string) => [{ id: `${kind}-${taskId}`, sections: [0], offsets: [0, 1] }];
    const cached = caching ? [{ rdd: caching.id, partition, blocks: blocks('cached') }] : [];
    const computeMs = this.#now - (this.scheduler.tasks.byId.get(taskId)?.start?.at ?? 0);
    return this.send({
      type: 'task-succeeded',
      taskId,
      shuffled: blocks('shuffled'),
      cached,
      measured: { computeMs, outputBytes: 1 },
    });
  }

  fail({ taskId }: TaskAttempt, isRetriable = true): SchedulerCommand[] {
    return this.send({
      type: 'task-failed',
      taskId,
      error: 'boom',
      kind: isRetriable ? 'retriable' : 'certain',
    });
  }

  /** Has the first running task find a map output gone. */
  miss(reducer: Lineage, partition: number): void {
    const { id } = reducer.shuffles[0] as ShuffleLineage;
    const { holder = '', blocks = [] } = this.scheduler.outputs.get(id, partition) ?? {};
    this.send({ type: 'input-missing', taskId: this.first.taskId, holder, block: blocks[0]?.id ?? '' });
  }

  /** Lets tasks succeed, the oldest first: that many, or until none is left. */
  work(count = Infinity, caching?: Lineage): void {
    for (let done = 0; done < count && this.running.length > 0; done++) this.succeed(this.first, caching);
  }

  wait(ms: number): SchedulerCommand[] {
    this.#now += ms;
    return this.send({ type: 'time-passed' });
  }
}
