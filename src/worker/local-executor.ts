import { BlockStore, type Spill } from '../blocks/block-store.ts';
import { toShareable } from '../blocks/shareable.ts';
import { reportError } from '../core/error-report.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import type { Enclosure, Executor, ExecutorEvent, Usage } from '../core/executor.ts';
import type { LoadableFile } from '../core/loadable-file.ts';
import type { MountService } from '../core/mounts.ts';
import {
  type CodeId,
  type ExecutorId,
  type PayloadId,
  resourceKey,
  type Task,
  type TaskOutcome,
  type TaskSuccess,
} from '../core/task.ts';
import { within } from '../core/within.ts';
import { BlockManager, type BlockTransfer, type FetchedInput, InputMissing } from './block-manager.ts';
import type { MountClient } from './mounts/mount-client.ts';
import { WorkerPool } from './pool.ts';
import { type Block, type LastReply, type Reply, SPILLED } from './protocol.ts';
import { TaskQueue } from './task-queue.ts';
import type { WorkerHandle } from './worker-handle.ts';
import {
  WorkerDied,
  type WorkerFactory,
  WorkerLacksFile,
  WorkerOutOfMemory,
  WorkerRemoved,
} from './worker-thread.ts';

/** An aborted task gets this long to end by itself, since ending its worker loses the decoded broadcasts. */
const ABORT_GRACE_MS = 150;
/** A page that removes the workers' frame again and again ends up failing the task, and so its job. */
const MAX_RESTARTS = 8;
/** A release waits this long for resources to close. A worker closes them only after the task that it is running. */
const CLOSE_WAIT_MS = 10_000;

export interface LocalExecutorOptions {
  id: ExecutorId;
  name: string;
  workers: number;
  memoryBudget: number;
  factory: WorkerFactory;
  transfer: BlockTransfer;
  mounts: MountService;
  spill?: Spill;
  onEvent(event: ExecutorEvent): void;
}

interface Running {
  readonly task: Task;
  /** What it has been fetching since it was queued. Its first attempt takes this. */
  fetching: Promise<FetchedInput> | undefined;
  worker: WorkerHandle | undefined;
  isAborted: boolean;
  /** The blocks that it has written so far. */
  readonly written: string[];
  /** Broadcasts and resources that were released while it ran, and that its worker must not keep. */
  readonly released: PayloadId[];
}

/** Runs tasks on this tab's or process's workers, for its own driver or a remote one. It fetches, and they compute. */
export class LocalExecutor implements Executor {
  readonly id: ExecutorId;
  readonly name: string;
  readonly link = 'local';
  readonly roundTripMs = null;
  readonly bytesPerSecond = null;
  readonly fetchesBlocks = false;
  readonly store: BlockStore;
  readonly #pool: WorkerPool;
  readonly #blockManager: BlockManager;
  readonly #queue = new TaskQueue(() => this.workers);
  /** The queued tasks too. */
  readonly #running = new Map<number, Running>();
  /** The functions that have returned a promise, though they are not declared `async`. */
  readonly #awaited = new Set<CodeId>();
  readonly #onEvent: (event: ExecutorEvent) => void;
  readonly #mountService: MountService;
  /** It is loaded with the first task that has mounts. */
  #mountClient: MountClient | undefined;

  constructor({
    id,
    name,
    workers,
    memoryBudget,
    factory,
    transfer,
    mounts,
    spill,
    onEvent,
  }: LocalExecutorOptions) {
    this.id = id;
    this.name = name;
    this.#onEvent = onEvent;
    this.#mountService = mounts;
    this.store = new BlockStore(memoryBudget, (blocks) => onEvent({ kind: 'evicted', blocks }), spill);
    this.#blockManager = new BlockManager(id, this.store, transfer);
    this.#pool = new WorkerPool(factory, workers, (reason) =>
      onEvent({ kind: 'resized', workers: this.workers, reason }),
    );
  }

  get workers(): number {
    return this.#pool.size;
  }

  get ready(): Promise<void> {
    return this.#pool.ready;
  }

  get runningTasks(): number {
    return this.#queue.running;
  }

  async run(task: Task, enclosures: readonly Enclosure[]): Promise<TaskOutcome> {
    const running: Running = {
      task,
      fetching: this.#blockManager.fetchFor(task, enclosures),
      worker: undefined,
      isAborted: false,
      written: [],
      released: [],
    };
    this.#running.set(task.id, running);
    // A failure to fetch matters only once the task has started.
    running.fetching?.catch(() => {});
    const worker = await this.#queue.enter(task.id);
    let outcome: TaskOutcome = { kind: 'recalled' };
    if (worker !== undefined && !running.isAborted) {
      this.#onEvent({ kind: 'started', taskId: task.id, worker });
      outcome = await this.#attemptUntilUndisturbed(running);
    }
    this.#queue.leave(task.id);
    if (running.isAborted) outcome = { kind: 'aborted' };
    this.#running.delete(task.id);
    for (const id of running.written)
      if (outcome.kind !== 'succeeded' || id.endsWith(SPILLED)) this.store.delete(id);
    return outcome;
  }

  recall(taskId: number): void {
    this.#queue.recall(taskId);
  }

  abort(taskId: number): void {
    const running = this.#running.get(taskId);
    if (!running || running.isAborted) return;
    running.isAborted = true;
    this.#queue.leave(taskId);
    if (running.worker) setTimeout(() => running.worker?.end('its task was aborted'), ABORT_GRACE_MS);
  }

  read(id: string, start: number, end: number): Promise<Uint8Array | undefined> {
    return this.store.read(id, start, end);
  }

  preload(id: PayloadId, file: LoadableFile): void {
    this.#blockManager.preload(id, file);
  }

  async release(ids: readonly string[]): Promise<void> {
    for (const id of ids) this.#blockManager.release(id);
    const closings = [...this.#pool.workers].map((worker) => this.#drop(worker, ids));
    for (const { task, released } of this.#running.values()) {
      const held = [
        ...task.broadcasts.map(({ payload }) => payload),
        ...task.resources.map(({ id }) => resourceKey(id)),
      ];
      released.push(...held.filter((id) => ids.includes(id)));
    }
    await within(CLOSE_WAIT_MS, Promise.all(closings));
  }

  async usage(): Promise<Usage> {
    return { memoryBytes: this.store.bytes, spilledBytes: this.store.spilledBytes };
  }

  async close(reason: string): Promise<void> {
    for (const running of this.#running.values()) {
      running.isAborted = true;
      this.#queue.recall(running.task.id);
    }
    this.#pool.close(new TabclusterError('STOPPED', reason));
    await this.store.close();
  }

  #drop(worker: WorkerHandle, ids: readonly string[]): Promise<void> {
    const closing = worker.closeResources(ids);
    worker.forget(ids);
    this.#mountClient?.release(worker, ids);
    return closing;
  }

  /** A task whose worker the page took away, or lacked a file, starts again here, and the driver never learns of it. */
  async #attemptUntilUndisturbed(running: Running): Promise<TaskOutcome> {
    for (let restarts = 0; ; ) {
      try {
        return await this.#attempt(running);
      } catch (thrown) {
        const startsAgain =
          thrown instanceof WorkerLacksFile || (thrown instanceof WorkerRemoved && restarts++ < MAX_RESTARTS);
        if (!startsAgain || running.isAborted) return outcomeOf(thrown);
        for (const id of running.written.splice(0)) this.store.delete(id);
      }
    }
  }

  async #attempt(running: Running): Promise<TaskOutcome> {
    const { task } = running;
    const start = performance.now();
    const fetching = running.fetching ?? this.#blockManager.fetchFor(task, []);
    running.fetching = undefined;
    const { code, broadcasts, inputs, blobs, readFile } = await fetching;
    if (task.mounts && !this.#mountClient) {
      const { MountClient } = await import('./mounts/mount-client.ts');
      this.#mountClient ??= new MountClient(this.#mountService, this.#blockManager);
    }
    const mountIn = await this.#mountClient?.prepare(task);
    const fetchMs = performance.now() - start;
    const worker = await this.#pool.acquire();
    const awaited = task.code.filter((id) => this.#awaited.has(id));
    let reply: Reply | undefined;
    let answerMs = 0;
    let readsFile = false;
    try {
      if (running.isAborted) return { kind: 'aborted' };
      running.worker = worker;
      worker.onLog = (level, message, isClosing) =>
        this.#onEvent({ kind: 'log', taskId: isClosing ? null : task.id, level, message });
      worker.onSetup = (isDone) => this.#onEvent({ kind: 'setup', taskId: task.id, isDone });
      const assignment = { task, executorId: this.id, inputs: inputs.splice(0), awaited, blobs };
      mountIn?.(worker);
      reply = await worker.start(assignment, code, broadcasts);
      while (reply.kind !== 'done' && reply.kind !== 'failed') {
        readsFile ||= reply.kind === 'needs-file' || 'file' in reply;
        const asked = performance.now();
        const answer = await this.#answer(reply, running, readFile);
        answerMs += performance.now() - asked;
        reply = await worker.resume(answer);
      }
    } finally {
      // A worker that is still inside the task cannot take another.
      const isFree = (reply?.kind === 'done' || reply?.kind === 'failed') && !reply.mayStillRun;
      if (running.worker && !isFree) worker.end('its task could not go on');
      running.worker = undefined;
      void this.#drop(worker, running.released);
      this.#pool.release(worker);
    }
    if (reply.kind === 'failed') {
      const { toAwait, error, setupMs } = reply;
      if (!toAwait || !task.code.includes(toAwait) || awaited.includes(toAwait))
        return { kind: 'failed', error };
      this.#awaited.add(toAwait);
      for (const id of running.written.splice(0)) this.store.delete(id);
      const outcome = await this.#attempt(running);
      if (outcome.kind === 'succeeded' && setupMs !== undefined) outcome.times.setupMs = setupMs;
      return outcome;
    }
    const success = await this.#commit(reply.success, reply.blocks, running);
    const { times } = success;
    // A worker that reads ahead computes while its request is open, so only the executor's part of that is fetching.
    const busyMs = readsFile ? Math.max(0, times.fetchMs - answerMs) : 0;
    return {
      ...success,
      times: { ...times, fetchMs: times.fetchMs - busyMs + fetchMs, computeMs: times.computeMs + busyMs },
    };
  }

  async #answer(
    reply: Exclude<Reply, LastReply>,
    running: Running,
    readFile: FetchedInput['readFile'],
  ): Promise<Uint8Array[]> {
    switch (reply.kind) {
      case 'needs-inputs':
        return this.#blockManager.window(running.task.inputs, reply.from);
      case 'needs-file':
        return [await readFile(reply.id, reply.start, reply.end)];
      case 'derived':
        return this.#blockManager.keepDerived(reply.file, reply.blocks) ? [new Uint8Array(0)] : [];
      case 'needs-derived':
        return this.#blockManager.derived(reply.file, reply.ids);
      case 'needs-spilled': {
        const { id, length, isKept } = reply;
        const bytes = running.written.includes(id) && (await this.store.read(id, 0, length));
        if (!bytes) throw new Error('What the task spilled could not be read back.');
        if (!isKept) this.store.delete(id);
        return [bytes];
      }
      case 'wrote':
        await this.#keepShuffled(reply.blocks, running);
        return [];
    }
  }

  async #keepShuffled(blocks: Block[], running: Running): Promise<void> {
    for (const { id, bytes } of blocks) {
      running.written.push(id);
      await this.store.putShuffle(id, bytes).catch((thrown: unknown) => {
        const problem = `A task's output is past the memory budget, and writing it to disk failed (${messageOf(thrown)})`;
        throw new Error(`${problem}. Free some disk space, or raise memoryBudget.`);
      });
    }
  }

  /** Stores a finished task's last blocks. A cached partition that does not fit is left out of the report. */
  async #commit(success: TaskSuccess, blocks: Block[], running: Running): Promise<TaskSuccess> {
    const unclaimed = new Map(blocks.map((block) => [block.id, block]));
    const cached = success.cached.filter(({ rdd, blocks: own }) => {
      const parts = own.map(({ id }) => ({ id, bytes: toShareable((unclaimed.get(id) as Block).bytes) }));
      for (const { id } of own) {
        unclaimed.delete(id);
        running.written.push(id);
      }
      return this.store.putCached(rdd, parts);
    });
    await this.#keepShuffled([...unclaimed.values()], running);
    // Its own later blocks may have pushed a partition out, and the driver takes no notice of such an early eviction.
    return {
      ...success,
      cached: cached.filter(({ blocks: own }) => own.every(({ id }) => this.store.has(id))),
    };
  }
}

function outcomeOf(thrown: unknown): TaskOutcome {
  if (thrown instanceof InputMissing)
    return { kind: 'input-missing', holder: thrown.input.holder, block: thrown.input.id };
  const error =
    thrown instanceof WorkerDied ? new WorkerDied(`The task's worker died: ${thrown.message}.`) : thrown;
  return {
    kind: 'failed',
    error: { ...reportError(error), stack: '' },
    isOutOfMemory: thrown instanceof WorkerOutOfMemory,
  };
}
