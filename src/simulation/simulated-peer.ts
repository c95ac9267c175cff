import { BlockStore } from '../blocks/block-store.ts';
import { reportError } from '../core/error-report.ts';
import type { Executor, Usage } from '../core/executor.ts';
import type { Input, Task, TaskOutcome } from '../core/task.ts';
import type { SchedulerBackend } from '../driver/executors/scheduler-backend.ts';
import { Computation } from './computation.ts';
import type { Environment } from './environment.ts';
import type { Swarm } from './swarm.ts';
import { Tab } from './tab.ts';
import type { Workload } from './workload.ts';

/** Heartbeats notice a silent peer within this time. */
const NOTICE_MS = 6000;
const STRAGGLER_FACTOR = 40;
const PASSING_FAILURE = reportError(new Error('This attempt was made to fail.'));

interface Dependencies {
  env: Environment;
  backend: Pick<SchedulerBackend, 'receive' | 'remove'>;
  swarm: Pick<Swarm, 'obtain' | 'lose'>;
  workload: Workload;
  /** Every peer that ever joined, by id. */
  peers: ReadonlyMap<string, SimulatedPeer>;
  /** Draws whether an attempt fails by chance. */
  shouldFail(task: Task): boolean;
  onComputed(taskId: number, operators: number): void;
}

/** A simulated executor with a real block store. The driver cannot tell it from any other. */
export class SimulatedPeer implements Executor {
  readonly name: string;
  readonly link = 'webrtc';
  readonly roundTripMs = null;
  readonly bytesPerSecond = null;
  readonly fetchesBlocks = true;
  readonly tab: Tab;
  readonly store: BlockStore;
  readonly #running = new Set<number>();
  readonly #unanswered = new Map<number, (outcome: TaskOutcome) => void>();
  /** Every shuffle block that it has written. */
  readonly #written: string[] = [];
  readonly #env: Environment;
  readonly #deps: Dependencies;

  constructor(
    readonly id: string,
    public workers: number,
    deps: Dependencies,
  ) {
    const { env, backend } = deps;
    this.#env = env;
    this.#deps = deps;
    this.name = id;
    this.tab = new Tab(id, env);
    this.store = new BlockStore(env.conditions.memoryBudget, (blocks) => {
      env.counts.evictions++;
      this.tab.up(() => backend.receive(id, { kind: 'evicted', blocks }));
    });
  }

  /** Tasks and outcomes go as bulk data, so they overtake each other, and control messages overtake them. */
  run(task: Task): Promise<TaskOutcome> {
    const { swarm, workload } = this.#deps;
    this.tab.after(this.#env.latency(), () => {
      this.#running.add(task.id);
      const hashes = task.code.flatMap((id) => workload.operators.get(id)?.hashes ?? []);
      swarm.obtain(this.tab, hashes, () => this.#fetchInputs(task));
    });
    return new Promise((resolve) => this.#unanswered.set(task.id, resolve));
  }

  abort(taskId: number): void {
    this.tab.down(() => {
      if (this.#running.has(taskId)) this.#answer(taskId, { kind: 'aborted' });
    });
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
    this.#deps.swarm.lose(this.tab);
    this.#env.clock.after(NOTICE_MS, () => {
      for (const resolve of this.#unanswered.values()) resolve({ kind: 'aborted' });
    });
  }

  leave(): void {
    this.#env.counts.leaves++;
    this.tab.up(() => this.#remove(false));
    this.tab.isUp = false;
  }

  crash(): void {
    this.#env.counts.crashes++;
    this.tab.isUp = false;
    this.#env.clock.after(this.#env.dice.between(0, NOTICE_MS), () => this.#remove(true));
  }

  freeze(durationMs: number): void {
    const { clock, counts } = this.#env;
    counts.freezes++;
    this.tab.frozenUntil = Math.max(this.tab.frozenUntil, clock.now() + durationMs);
    if (durationMs > NOTICE_MS) clock.after(NOTICE_MS, () => this.#remove(true));
  }

  loseWorker(): void {
    const event = { kind: 'resized', workers: Math.max(1, this.workers - 1), reason: '' } as const;
    this.workers = event.workers;
    this.tab.up(() => this.#deps.backend.receive(this.id, event));
  }

  /** Loses a shuffle block without a word, as when the spill cannot be read. */
  loseBlock(): void {
    if (this.#written.length > 0) this.store.delete(this.#env.dice.pick(this.#written));
  }

  #remove(wasCrash: boolean): void {
    void this.#deps.backend.remove(this.id, 'It is gone.', wasCrash);
  }

  #fetchInputs(task: Task): void {
    const { clock, dice, conditions } = this.#env;
    if (!this.#running.has(task.id)) return;
    const inputs: Uint8Array[] = [];
    for (const { holder, id, start, end } of task.inputs as Extract<Input, { kind: 'output' }>[]) {
      const { tab, store } = this.#deps.peers.get(holder) as SimulatedPeer;
      if (tab.isUp && tab.frozenUntil > clock.now()) {
        this.tab.after(Math.min(NOTICE_MS, tab.frozenUntil - clock.now()) + 1, () => this.#fetchInputs(task));
        return;
      }
      const block = tab.isUp ? store.get(id) : undefined;
      if (!block) {
        this.#answer(task.id, { kind: 'input-missing', holder, block: id });
        return;
      }
      inputs.push(block.subarray(start, end));
    }
    const slowness = dice.chance(conditions.straggling) ? STRAGGLER_FACTOR : 1;
    this.tab.after(dice.between(0.1, 1) * conditions.taskMs * slowness, () => {
      if (this.#running.has(task.id)) this.#answer(task.id, this.#compute(task, inputs));
    });
  }

  #compute(task: Task, inputs: Uint8Array[]): TaskOutcome {
    const { workload, onComputed } = this.#deps;
    let computation: Computation;
    try {
      computation = new Computation(task, inputs, workload);
    } catch (thrown) {
      return { kind: 'failed', error: reportError(thrown) };
    }
    if (this.#deps.shouldFail(task)) return { kind: 'failed', error: PASSING_FAILURE };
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
    return { ...success, cached };
  }

  #answer(taskId: number, outcome: TaskOutcome): void {
    this.#running.delete(taskId);
    this.#env.clock.after(this.#env.latency(), () => {
      this.#unanswered.get(taskId)?.(outcome);
      this.#unanswered.delete(taskId);
    });
  }
}
