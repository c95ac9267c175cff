import { BlockStore } from '../blocks/block-store.ts';
import { reportError } from '../core/error-report.ts';
import type { Executor, ExecutorEvent, LinkKind, Usage } from '../core/executor.ts';
import type { Input, Task, TaskOutcome } from '../core/task.ts';
import type { SchedulerBackend } from '../driver/executors/scheduler-backend.ts';
import { TaskQueue } from '../worker/task-queue.ts';
import { Computation, OutOfMemory } from './computation.ts';
import type { Environment } from './environment.ts';
import type { Swarm } from './swarm.ts';
import { type SimulatedLink, Tab } from './tab.ts';
import type { Workload } from './workload.ts';

const STRAGGLER_FACTOR = 40;
const PASSING_FAILURE = reportError(new Error('This attempt was made to fail.'));
/** How often a read looks again whether a silent holder is back, or has become a suspect. */
const READ_RETRY_MS = 500;

/** What an executor keeps when its page starts again. */
export interface Machine {
  readonly id: string;
  readonly workers: number;
  /** Undefined for the driver's own workers. */
  readonly link: SimulatedLink | undefined;
  /** How many times as long as others it takes over a task. */
  readonly slowness: number;
}

interface Dependencies {
  env: Environment;
  backend: Pick<SchedulerBackend, 'receive'>;
  swarm: Pick<Swarm, 'obtain' | 'lose'>;
  workload: Workload;
  /** The latest page of every executor that ever joined, by id. */
  peers: ReadonlyMap<string, SimulatedPeer>;
  isSuspect(id: string): boolean;
  /** Draws whether an attempt fails by chance. */
  shouldFail(task: Task): boolean;
  onComputed(taskId: number, operators: number): void;
  /** One of its tasks has used up its page's memory. */
  onOutOfMemory(peer: SimulatedPeer): void;
}

/** One page of a simulated executor, with a real block store and task queue. The driver cannot tell it from any other. */
export class SimulatedPeer implements Executor {
  readonly id: string;
  readonly name: string;
  readonly link: LinkKind;
  readonly roundTripMs: number | null;
  readonly bytesPerSecond: number | null;
  readonly fetchesBlocks: boolean;
  workers: number;
  readonly tab: Tab;
  readonly store: BlockStore;
  /** Every task that it has started, and those of them that are on a worker now. */
  readonly started = new Set<number>();
  readonly running = new Set<number>();
  readonly #queue = new TaskQueue(() => this.workers);
  readonly #received = new Set<number>();
  /** What to call with the outcome of each task that it has received and not finished. */
  readonly #unfinished = new Map<number, (outcome: TaskOutcome) => void>();
  /** Every shuffle block that it has written. */
  readonly #written: string[] = [];
  readonly #deps: Dependencies;

  constructor(
    readonly machine: Machine,
    deps: Dependencies,
  ) {
    const { id, link, workers } = machine;
    const { env } = deps;
    this.#deps = deps;
    this.id = id;
    this.name = id;
    this.workers = workers;
    this.link = link ? 'webrtc' : 'local';
    this.fetchesBlocks = link !== undefined;
    this.roundTripMs = link?.roundTripMs ?? null;
    this.bytesPerSecond = link ? link.bytesPerMs * 1000 : null;
    this.tab = new Tab(id, link, env);
    this.store = new BlockStore(env.conditions.memoryBudget, (blocks) => {
      env.counts.evictions++;
      this.#tell({ kind: 'evicted', blocks });
    });
  }

  run(task: Task): Promise<TaskOutcome> {
    return new Promise((resolve) =>
      this.tab.down(() => {
        if (this.#received.has(task.id)) return;
        this.#received.add(task.id);
        this.#unfinished.set(task.id, resolve);
        this.#enqueue(task);
      }),
    );
  }

  recall(taskId: number): void {
    this.tab.down(() => this.#queue.recall(taskId));
  }

  abort(taskId: number): void {
    this.tab.down(() => this.#finish(taskId, { kind: 'aborted' }));
  }

  read(id: string, start: number, end: number): Promise<Uint8Array | undefined> {
    return this.store.read(id, start, end);
  }

  async release(ids: readonly string[]): Promise<void> {
    this.tab.down(() => {
      for (const id of ids) this.store.delete(id);
    });
  }

  async usage(): Promise<Usage> {
    return { memoryBytes: this.store.bytes, spilledBytes: 0 };
  }

  /** Outcomes that are already on their way still arrive. */
  async close(): Promise<void> {
    this.tab.isUp = false;
    if (this.fetchesBlocks && !this.tab.isAbandoned) this.#deps.swarm.lose(this.tab);
  }

  loseWorker(): void {
    this.workers = Math.max(1, this.workers - 1);
    this.#tell({ kind: 'resized', workers: this.workers, reason: '' });
  }

  /** Loses a shuffle block without a word, as when the spill cannot be read. */
  loseBlock(): void {
    if (this.#written.length > 0) this.store.delete(this.#deps.env.dice.pick(this.#written));
  }

  #tell(event: ExecutorEvent): void {
    this.tab.up(() => this.#deps.backend.receive(this.id, event));
  }

  /** A task fetches while it waits in the queue, and computes once it has both its input and a worker. */
  #enqueue(task: Task): void {
    const { swarm, workload, env } = this.#deps;
    let input: Uint8Array[] | TaskOutcome | undefined;
    const goOn = (): void => {
      if (!input || !this.running.has(task.id)) return;
      if (Array.isArray(input)) this.#work(task, input);
      else this.#finish(task.id, input);
    };
    const fetch = (): void =>
      this.#fetchInputs(task, (fetched) => {
        input = fetched;
        goOn();
      });
    const hashes = task.code.flatMap((id) => workload.operators.get(id)?.hashes ?? []);
    if (this.fetchesBlocks) swarm.obtain(this.tab, hashes, fetch);
    else fetch();
    void this.#queue.enter(task.id).then((worker) => {
      if (!this.#unfinished.has(task.id)) return;
      if (worker === undefined) {
        env.counts['recalled tasks']++;
        return this.#finish(task.id, { kind: 'recalled' });
      }
      this.started.add(task.id);
      this.running.add(task.id);
      this.#tell({ kind: 'started', taskId: task.id, worker });
      goOn();
    });
  }

  #fetchInputs(task: Task, then: (input: Uint8Array[] | TaskOutcome) => void): void {
    const { peers, isSuspect, env } = this.#deps;
    if (!this.#unfinished.has(task.id)) return;
    const inputs: Uint8Array[] = [];
    let fetchMs = 0;
    for (const { holder, id, start, end } of task.inputs as Extract<Input, { kind: 'output' }>[]) {
      const { tab, store } = peers.get(holder) as SimulatedPeer;
      const isReachable = tab === this.tab || (tab.isUp && !isSuspect(holder));
      if (isReachable && tab !== this.tab && Math.max(tab.frozenUntil, tab.cutUntil) > env.clock.now()) {
        this.tab.after(READ_RETRY_MS, () => this.#fetchInputs(task, then));
        return;
      }
      const block = isReachable ? store.get(id) : undefined;
      if (!block) {
        then({ kind: 'input-missing', holder, block: id });
        return;
      }
      inputs.push(block.subarray(start, end));
      if (tab === this.tab) continue;
      const roundTripMs = ((tab.link?.roundTripMs ?? 0) + (this.roundTripMs ?? 0)) / 2;
      const wireMs = Math.max(tab.transferMs('up', end - start), this.tab.transferMs('down', end - start));
      fetchMs = Math.max(fetchMs, roundTripMs + wireMs);
    }
    this.tab.after(fetchMs, () => then(inputs));
  }

  #work(task: Task, inputs: Uint8Array[]): void {
    const { dice, conditions } = this.#deps.env;
    const slowness = this.machine.slowness * (dice.chance(conditions.straggling) ? STRAGGLER_FACTOR : 1);
    const computeMs = dice.between(0.1, 1) * conditions.taskMs * slowness;
    this.tab.after(computeMs, () => {
      const outcome = this.running.has(task.id) && this.#compute(task, inputs, computeMs);
      if (outcome) this.#finish(task.id, outcome);
    });
  }

  /** Undefined if the task took the page down. The driver's own workers are like Node's, which die alone. */
  #compute(task: Task, inputs: Uint8Array[], computeMs: number): TaskOutcome | undefined {
    const { workload, onComputed, shouldFail, onOutOfMemory } = this.#deps;
    let computation: Computation;
    try {
      computation = new Computation(task, inputs, workload);
    } catch (thrown) {
      const isOutOfMemory = thrown instanceof OutOfMemory;
      if (!isOutOfMemory || !this.fetchesBlocks)
        return { kind: 'failed', error: reportError(thrown), isOutOfMemory };
      onOutOfMemory(this);
      return undefined;
    }
    if (shouldFail(task)) return { kind: 'failed', error: PASSING_FAILURE };
    const { success, blocks } = computation;
    const bytesOf = (id: string): Uint8Array => blocks.get(id) as Uint8Array;
    const cached = success.cached.filter(({ rdd, blocks: own }) =>
      this.store.putCached(
        rdd,
        own.map(({ id }) => ({ id, bytes: bytesOf(id) })),
      ),
    );
    for (const { id } of success.shuffled) {
      this.#written.push(id);
      void this.store.putShuffle(id, bytesOf(id));
    }
    onComputed(task.id, success.updates.length);
    return { ...success, cached, times: { ...success.times, computeMs } };
  }

  /** An outcome follows its task's start, but goes as bulk data, so later messages and outcomes may overtake it. */
  #finish(taskId: number, outcome: TaskOutcome): void {
    const { env } = this.#deps;
    const resolve = this.#unfinished.get(taskId);
    if (!resolve) return;
    this.#unfinished.delete(taskId);
    this.running.delete(taskId);
    const bytes = outcome.kind === 'succeeded' ? outcome.records : 0;
    const bulkMs = this.fetchesBlocks ? this.tab.transferMs('up', bytes) + env.latency() : 0;
    this.tab.up(() => env.clock.after(bulkMs, () => resolve(outcome)));
    this.#queue.leave(taskId);
  }
}
