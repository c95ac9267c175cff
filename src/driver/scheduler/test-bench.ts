/** What the scheduler's tests drive it with. */

import { checkInvariants } from './invariants.ts';
import type {
  Lineage,
  SchedulerCommand,
  SchedulerEvent,
  SchedulerOptions,
  ShuffleLineage,
  TaskAttempt,
} from './messages.ts';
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

/** A scheduler whose invariants are checked after every event, with a record of all its commands. */
export class Bench {
  readonly scheduler: Scheduler;
  readonly commands: SchedulerCommand[] = [];
  #now = 0;
  #jobs = 0;

  constructor(executors: Record<string, number>, options: Partial<SchedulerOptions> = {}) {
    const defaults = { maxFailures: 4, speculation: 'other-executors', executorTimeoutMs: 60_000 } as const;
    this.scheduler = new Scheduler({ ...defaults, ...options });
    for (const [executor, slots] of Object.entries(executors)) this.join(executor, slots);
  }

  get running(): TaskAttempt[] {
    return [...this.scheduler.tasks.values()].map(({ task }) => task);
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
    return commands;
  }

  join(executor: string, slots = 1): void {
    this.send({ type: 'executor-joined', executor, slots });
  }

  lose(executor: string, wasCrash = true): SchedulerCommand[] {
    return this.send({ type: 'executor-lost', executor, wasCrash });
  }

  submit(rdd: Lineage, partitions = Array.from({ length: rdd.partitions }, (_, index) => index)): number {
    this.send({ type: 'job-submitted', jobId: this.#jobs, rdd, partitions });
    return this.#jobs++;
  }

  succeed({ taskId, partition }: TaskAttempt, caching?: Lineage): SchedulerCommand[] {
    const blocks = (kind: string) => [{ id: `${kind}-${taskId}`, offsets: [0, 1] }];
    const cached = caching ? [{ rdd: caching.id, partition, blocks: blocks('cached') }] : [];
    return this.send({ type: 'task-succeeded', taskId, shuffled: blocks('shuffled'), cached });
  }

  fail({ taskId }: TaskAttempt, isRetriable = true): SchedulerCommand[] {
    return this.send({ type: 'task-failed', taskId, error: 'boom', isRetriable });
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
