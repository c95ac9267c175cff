import { TabclusterError } from '../../core/errors.ts';
import type { Executor, ExecutorEvent } from '../../core/executor.ts';
import type { ExecutorId } from '../../core/task.ts';
import type { EventBus } from '../events.ts';
import type { JobRunner } from '../jobs/job-runner.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import type { ExecutorRegistry } from './executor-registry.ts';

interface Dependencies {
  events: EventBus;
  executors: ExecutorRegistry;
  broadcasts: Pick<BroadcastManager, 'sealAll'>;
  jobs: Pick<JobRunner, 'send' | 'useExecutor' | 'noteTaskProgress' | 'logFromTask' | 'failAll'>;
}

/** Where executors of every kind come, report and go. It passes that on to the scheduler and the listeners. */
export class SchedulerBackend {
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  add(executor: Executor): void {
    const { events, executors, broadcasts, jobs } = this.#deps;
    const { id, name, link, workers } = executor;
    executors.add(executor);
    if (executor.fetchesBlocks) broadcasts.sealAll();
    events.emit('executor-joined', { executorId: id, name, link, workers });
    // A listener may have removed it.
    if (executors.get(id)) jobs.useExecutor(executor);
  }

  /** It has stopped answering, and may come back with all that it held. */
  suspect(id: ExecutorId, reason: string): void {
    const { events, executors, jobs } = this.#deps;
    if (!executors.setSuspect(id, true)) return;
    events.emit('executor-suspected', { executorId: id, reason });
    if (executors.get(id)) jobs.send({ type: 'executor-suspected', executor: id });
  }

  recover(id: ExecutorId): void {
    const { events, executors, jobs } = this.#deps;
    if (!executors.setSuspect(id, false)) return;
    events.emit('executor-recovered', { executorId: id });
    if (executors.get(id)) jobs.send({ type: 'executor-recovered', executor: id });
  }

  /** Its page has gone with its tasks and blocks. It is a suspect until `restart` or `remove`. */
  reset(id: ExecutorId, reason: string, wasCrash: boolean): void {
    const { events, executors, jobs } = this.#deps;
    if (executors.setSuspect(id, true)) events.emit('executor-suspected', { executorId: id, reason });
    jobs.send({ type: 'executor-lost', executor: id, wasCrash, mayReturn: true });
  }

  /** Takes an executor back, empty, after `reset`. */
  restart(executor: Executor): void {
    const { events, executors, jobs } = this.#deps;
    const { id } = executor;
    if (!executors.setSuspect(id, false)) return;
    executors.add(executor);
    events.emit('executor-recovered', { executorId: id });
    if (executors.get(id)) jobs.useExecutor(executor);
  }

  /** @param wasCrash true only for a confirmed crash */
  async remove(id: ExecutorId, reason: string, wasCrash: boolean): Promise<void> {
    const { events, executors, jobs } = this.#deps;
    const executor = executors.get(id);
    if (!executor) return;
    executors.delete(id);
    events.emit('executor-lost', { executorId: id, reason });
    jobs.send({ type: 'executor-lost', executor: id, wasCrash, mayReturn: false });
    await executor.close(reason);
  }

  receive(id: ExecutorId, event: ExecutorEvent): void {
    const { executors, jobs } = this.#deps;
    const executor = executors.get(id);
    if (!executor) return;
    switch (event.kind) {
      case 'started':
      case 'setup':
        jobs.noteTaskProgress(id, event);
        break;
      case 'log':
        jobs.logFromTask(id, event);
        break;
      case 'evicted':
        jobs.send({ type: 'blocks-evicted', executor: id, blocks: event.blocks });
        break;
      case 'resized':
        this.#resize(executor, event.workers, event.reason);
        break;
      default:
        event satisfies never;
    }
  }

  #resize(executor: Executor, workers: number, reason: string): void {
    const { id, name } = executor;
    const { events, executors, jobs } = this.#deps;
    if (workers > 0) {
      events.log('warn', `${reason} ${name} goes on with ${workers}.`);
      jobs.useExecutor(executor);
      return;
    }
    if (executors.all.length === 1) jobs.failAll(new TabclusterError('NO_EXECUTORS', reason));
    void this.remove(id, reason, false);
  }
}
