import { RecordWriter } from '../../core/codec/records.ts';
import { type Deferred, deferred } from '../../core/deferred.ts';
import { MIB } from '../../core/limits.ts';
import { checkResultSize } from '../../core/result-limit.ts';
import type { ErrorReport, PayloadId, TaskSuccess } from '../../core/task.ts';
import { setCurrentTask } from '../../core/task-context.ts';
import type { Assignment, LastReply, Reply } from '../protocol.ts';
import { ChainOpener } from './chain.ts';
import { reportFailure } from './failure.ts';
import { OutputLinker } from './output-linker.ts';
import { noteSharedMemory } from './shared-memory.ts';
import { ShuffleWriter } from './shuffle-writer.ts';
import { type Exchange, TaskIo } from './task-io.ts';
import { WorkerEnv } from './worker-env.ts';

const RESULT_BLOCK_BYTES = 4 * MIB;
const UNRECORDED_ADVICE =
  'If that is an outer variable, build with the tabcluster plugin, or pass it with closure({ name }, …). If a package made the function, make it inside the task.';

type Written = Pick<TaskSuccess, 'result' | 'records' | 'shuffled'>;

/** What running a task needs from the worker's platform. */
export interface TaskHost {
  /** Whether a timer or a request of job code has yet to call back. */
  hasDueCallbacks(): boolean | Promise<boolean>;
  /** Given a ReferenceError's message, says why a global that exists elsewhere is missing here. */
  explainMissing(message: string): string | undefined;
}

/** Runs one task at a time. The task pauses whenever it replies to its executor, and goes on when it is resumed. */
export class TaskRunner {
  readonly #host: TaskHost;
  readonly #env = new WorkerEnv();
  #call: Deferred<Reply> = deferred();
  #resumption: Deferred<Uint8Array[]> = deferred();
  #interruption: Deferred<never> | undefined;
  #wasInterrupted = false;

  constructor(host: TaskHost) {
    this.#host = host;
  }

  start(assignment: Assignment): Promise<Reply> {
    this.#call = deferred();
    void this.#run(assignment);
    return this.#call.promise;
  }

  resume(inputs: Uint8Array[]): Promise<Reply> {
    this.#call = deferred();
    this.#resumption.resolve(inputs);
    return this.#call.promise;
  }

  forget(ids: PayloadId[]): void {
    this.#env.forget(ids);
  }

  /** Fails the running task with an error that nothing caught. False when no task is running. */
  interrupt(thrown: unknown): boolean {
    if (!this.#interruption) return false;
    this.#interruption.reject(thrown);
    this.#wasInterrupted = true;
    return true;
  }

  async #run(assignment: Assignment): Promise<void> {
    const { task, executorId, payloads, inputs } = assignment;
    const env = this.#env;
    let isOver = false;
    let waitedMs = 0;
    // A kernel may ask for several things at once, but only one call is open at a time.
    let lastExchange: Promise<unknown> = Promise.resolve();
    const exchange: Exchange = (reply) => {
      const next = lastExchange.then(async () => {
        if (isOver) return new Promise<never>(() => {});
        const start = performance.now();
        this.#resumption = deferred();
        this.#call.resolve(reply);
        const inputs = await this.#resumption.promise;
        waitedMs += performance.now() - start;
        noteSharedMemory(inputs);
        return inputs;
      });
      lastExchange = next;
      return next;
    };

    const start = performance.now();
    noteSharedMemory([...inputs, ...payloads.map(({ bytes }) => bytes)]);
    env.startTask(task, payloads);
    setCurrentTask({
      stageId: task.stageId,
      partitionId: task.chain.partition,
      attempt: task.attempt,
      executorId,
    });
    this.#interruption = deferred();
    const io = new TaskIo(task.id, inputs, exchange);
    // The assignment lives as long as this call, and must not keep what the task has read and let go.
    payloads.length = 0;
    inputs.length = 0;
    let last: LastReply;
    try {
      last = await Promise.race([this.#compute(assignment, io), this.#interruption.promise]);
      if (last.kind === 'done') {
        const computeMs = Math.max(0, performance.now() - start - waitedMs - env.decodeMs);
        last.success.times = { fetchMs: waitedMs, decodeMs: env.decodeMs, computeMs };
      }
    } catch (thrown) {
      last = { kind: 'failed', error: this.#reportOf(thrown) };
    }
    this.#interruption = undefined;
    await lastExchange;
    isOver = true;
    last.mayStillRun = this.#wasInterrupted || (await this.#mayAddLate(last));
    setCurrentTask(undefined);
    env.endTask();
    this.#call.resolve(last);
  }

  /** Whether a callback that the task left behind could add to an accumulator, which would count as the next task's. */
  async #mayAddLate({ kind }: LastReply): Promise<boolean> {
    const { isActive, hasAwaited } = this.#env.accumulators;
    if (!isActive) return false;
    if (!(await this.#host.hasDueCallbacks())) return kind === 'failed' && hasAwaited;
    if (kind === 'done')
      console.warn(
        'A task with accumulators left a timer or a request, which is dropped. Await or clear it.',
      );
    return true;
  }

  /** Job code can throw anything, also a value that throws when it is looked at. */
  #reportOf(thrown: unknown): ErrorReport {
    try {
      return reportFailure(
        thrown,
        (message) =>
          this.#host.explainMissing(message) ??
          (this.#env.metUnrecordedFunction ? UNRECORDED_ADVICE : undefined),
      );
    } catch {
      return reportFailure(new Error('The task threw a value that cannot be read.'), () => undefined);
    }
  }

  async #compute({ task }: Assignment, io: TaskIo): Promise<LastReply> {
    const env = this.#env;
    const { accumulators } = env;
    const { sink, chain } = task;
    const linker = new OutputLinker();
    const opener = new ChainOpener(env, linker, io);
    const pipeline = await opener.open(chain);
    let written: Written;
    if (sink.kind === 'shuffle') {
      const updates = accumulators.open(sink.vertex, chain.partition);
      const writer = new ShuffleWriter(sink.write, updates, env, linker, io);
      await pipeline.drain(writer.consumer, io.flush);
      accumulators.current = updates;
      written = { shuffled: writer.finish(), records: writer.records, result: [] };
      updates.isComplete = true;
    } else {
      const writer = new RecordWriter(linker, RESULT_BLOCK_BYTES);
      const add = (record: unknown): void => {
        writer.add(record);
        checkResultSize(writer.count, writer.bytes, sink.maxBytes);
      };
      const consumer = { each: '$.add(x);', add };
      await pipeline.drain(consumer);
      writer.flush();
      written = { shuffled: [], records: writer.count, result: writer.blocks };
    }
    const success: TaskSuccess = {
      kind: 'succeeded',
      ...written,
      cached: opener.cached,
      updates: accumulators.report(linker),
      carried: linker.carried,
      times: { fetchMs: 0, decodeMs: 0, computeMs: 0 },
    };
    return { kind: 'done', success, blocks: [...io.takeUnsent(), ...opener.cachedBlocks] };
  }
}
