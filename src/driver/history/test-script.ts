import type { ContextEvent, EventName } from '../events.ts';
import { History } from './history.ts';

type Fields<Name extends EventName> = Omit<ContextEvent<Name>, 'type' | 'time'>;

/** What a test says about one attempt. The rest is that of an ordinary task that succeeds. */
export type ScriptedTask = Partial<Fields<'task-ended'>> & { executorId: string; durationMs: number };

/** Feeds a history the events of a cluster that is larger, or runs longer, than a test could have for real. */
export class TestScript {
  readonly history = new History();
  time = 1e12;
  readonly #next = { job: 0, stage: 0, task: 0, broadcast: 0 };

  emit<Name extends EventName>(type: Name, fields: Fields<Name>): void {
    this.history.record({ type, time: this.time, ...fields } as unknown as ContextEvent);
  }

  join(executorId: string, workers = 1, name = executorId): void {
    const link = executorId === 'driver' ? 'local' : 'webrtc';
    this.emit('executor-joined', { executorId, name, link, workers });
  }

  broadcast(name: string, blocks: number, captured = false): Fields<'broadcast-updated'> {
    const sizes = { blocks, rawBytes: blocks * 2 ** 20, bytes: blocks * 2 ** 19 };
    const fields = { broadcastId: this.#next.broadcast++, name, state: 'live', captured, ...sizes } as const;
    this.emit('broadcast-updated', fields);
    return fields;
  }

  /** Runs the stages one after another, and in each the tasks of one worker one after another. */
  job(...stages: ScriptedTask[][]): number {
    const jobId = this.#next.job++;
    const start = this.time;
    this.emit('job-started', { jobId, name: 'collect', partitions: stages.at(-1)?.length ?? 0 });
    for (const [index, tasks] of stages.entries()) this.#stage(jobId, tasks, index === 0);
    this.emit('job-ended', { jobId, outcome: 'succeeded', durationMs: this.time - start, error: null });
    return jobId;
  }

  #stage(jobId: number, tasks: ScriptedTask[], isFirst: boolean): void {
    const stageId = this.#next.stage++;
    const parents = isFirst ? [] : [stageId - 1];
    this.emit('stage-started', { jobId, stageId, name: 'range → map', tasks: tasks.length, parents });
    const freeAt = new Map<string, number>();
    const events = tasks.flatMap((given, partitionId): ContextEvent[] => {
      const { executorId, durationMs, slot = 0, outcome = 'succeeded' } = given;
      const time = freeAt.get(`${executorId} ${slot}`) ?? this.time;
      freeAt.set(`${executorId} ${slot}`, time + durationMs);
      const task = {
        ...{ taskId: this.#next.task++, jobId, stageId, partitionId, attempt: 0, slot, speculative: false },
        ...{
          inputBytes: 0,
          records: 1,
          shuffleBytes: 0,
          spilledBytes: 0,
          resultBytes: 0,
          broadcasts: [],
          error: null,
        },
        outcome,
        times: outcome === 'succeeded' ? { fetchMs: 0, decodeMs: 0, computeMs: durationMs } : null,
        ...given,
      };
      return [
        { ...task, type: 'task-started', time },
        { ...task, type: 'task-ended', time: time + durationMs },
      ];
    });
    for (const event of events.sort((a, b) => a.time - b.time)) this.history.record(event);
    this.time = events.at(-1)?.time ?? this.time;
    this.emit('stage-ended', { jobId, stageId, outcome: 'succeeded' });
  }
}
