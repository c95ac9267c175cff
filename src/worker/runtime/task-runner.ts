import { RecordWriter } from '../../core/codec/records.ts';
import { type Deferred, deferred } from '../../core/deferred.ts';
import type { OutputEncoder } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import { checkResultSize } from '../../core/result-limit.ts';
import type { ErrorReport, PayloadId, Task, TaskSuccess } from '../../core/task.ts';
import { setCurrentTask } from '../../core/task-context.ts';
import type { Assignment, FromWorker, LastReply, Reply } from '../protocol.ts';
import { ChainOpener } from './chain.ts';
import { reportFailure } from './failure.ts';
import { OutputLinker } from './output-linker.ts';
import type { LazyRecords } from './pieces.ts';
import type { Pipeline } from './pipeline.ts';
import type { ResourceDefinition } from './resources.ts';
import { noteSharedMemory } from './shared-memory.ts';
import { ShuffleWriter } from './shuffle-writer.ts';
import { type Exchange, TaskIo } from './task-io.ts';
import { locations } from './unpack-function.ts';
import { WorkerEnv } from './worker-env.ts';

const RESULT_BLOCK_BYTES = 4 * MIB;
const UNRECORDED_ADVICE =
  "If that is an outer variable, build with the tabcluster plugin, or pass it with closure({ name }, …). If a package made the function, list that in the plugin's option `packages`, or make the function with sc.resource.";

type Written = Pick<TaskSuccess, 'result' | 'records' | 'shuffled'>;

/** What running a task needs from the worker's platform. */
export interface TaskHost {
  post(message: FromWorker, transfer?: ArrayBuffer[]): void;
  /** Whether a timer or a request of job code has yet to call back. */
  hasDueCallbacks(): boolean | Promise<boolean>;
  /** Leaves the callbacks that are due now out of `hasDueCallbacks`, with those that they start. */
  excuseCallbacks(): void;
  /** Given a ReferenceError's message, says why a global that exists elsewhere is missing here. */
  explainMissing(message: string): string | undefined;
}

/** Runs one task at a time. The task pauses whenever it replies to its executor, and goes on when it is resumed. */
export class TaskRunner {
  isClosing = false;
  readonly #host: TaskHost;
  readonly #env = new WorkerEnv();
  #call: Deferred<Reply> = deferred();
  #resumption: Deferred<Uint8Array[]> = deferred();
  #interruption: Deferred<never> | undefined;
  #wasInterrupted = false;
  /** Tasks and the closing of resources take turns. */
  #lastTurn: Promise<void> = Promise.resolve();
  /** The resource whose `create` is running, or has failed the task. */
  #starting: { name: string; location?: string } | undefined;

  constructor(host: TaskHost) {
    this.#host = host;
  }

  start(assignment: Assignment): Promise<Reply> {
    this.#call = deferred();
    this.#takeTurn(() => this.#run(assignment));
    return this.#call.promise;
  }

  resume(inputs: Uint8Array[]): Promise<Reply> {
    this.#call = deferred();
    this.#resumption.resolve(inputs);
    return this.#call.promise;
  }

  forget(ids: PayloadId[]): void {
    this.#takeTurn(() => this.#env.forget(ids));
  }

  close(resources: number[]): void {
    this.#takeTurn(async () => {
      this.isClosing = true;
      for (const id of resources) await this.#env.resources?.close(id);
      this.isClosing = false;
      this.#host.post({ kind: 'closed' });
    });
  }

  /** Fails the running task with an error that nothing caught. False when no task is running. */
  interrupt(thrown: unknown): boolean {
    if (!this.#interruption) return false;
    this.#interruption.reject(thrown);
    this.#wasInterrupted = true;
    return true;
  }

  #takeTurn(work: () => void | Promise<void>): void {
    this.#lastTurn = this.#lastTurn.then(work);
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
        noteSharedMemory(inputs, 'from' in reply ? task.inputs.slice(reply.from) : []);
        return inputs;
      });
      lastExchange = next;
      return next;
    };

    const start = performance.now();
    const busyMs = (): number => performance.now() - start - waitedMs - env.decodeMs;
    noteSharedMemory(inputs, task.inputs);
    noteSharedMemory(payloads.map(({ bytes }) => bytes));
    env.startTask(assignment);
    setCurrentTask({
      stageId: task.stageId,
      partitionId: task.chain.partition,
      attempt: task.attempt,
      executorId,
    });
    this.#interruption = deferred();
    const io = new TaskIo(task, inputs, exchange, assignment.blobs);
    // The assignment lives as long as this call, and must not keep what the task has read and let go.
    payloads.length = 0;
    inputs.length = 0;
    let last: LastReply;
    let setup: { setupMs: number } | undefined;
    try {
      setup = await Promise.race([this.#setUp(task, busyMs), this.#interruption.promise]);
      last = await Promise.race([this.#compute(assignment, io), this.#interruption.promise]);
      if (last.kind === 'done') {
        const computeMs = Math.max(0, busyMs() - (setup?.setupMs ?? 0));
        last.success.times = { fetchMs: waitedMs, decodeMs: env.decodeMs, ...setup, computeMs };
      }
    } catch (thrown) {
      last = { kind: 'failed', error: this.#reportOf(thrown) };
    }
    if (this.#starting && last.kind === 'failed') {
      last.error.resource = this.#starting.name;
      last.error.location ??= this.#starting.location ?? null;
    }
    this.#starting = undefined;
    // Job code may have caught the error that stopped the loop, and gone on without the record.
    if (env.unawaited) {
      await Promise.race([env.unawaited.promise, this.#interruption.promise]).catch(() => {});
      last = { kind: 'failed', error: this.#reportOf(undefined), toAwait: env.unawaited.code, ...setup };
    }
    this.#interruption = undefined;
    await lastExchange;
    isOver = true;
    last.mayStillRun = this.#wasInterrupted || (await this.#mayAddLate(last));
    try {
      last.changed = env.changedBroadcasts(performance.now() - start);
    } catch (thrown) {
      // A resource or a module may hold the emptied buffer too, so the worker is replaced.
      last = { kind: 'failed', error: this.#reportOf(thrown), mayStillRun: true };
    }
    setCurrentTask(undefined);
    env.endTask();
    this.#call.resolve(last);
  }

  /** Readies the worker for a task. If that meant making resources, it gives how far `busyMs` moved meanwhile. */
  async #setUp(task: Task, busyMs: () => number): Promise<{ setupMs: number } | undefined> {
    const env = this.#env;
    await env.loadParts(task);
    const { resources } = env;
    const missing = resources?.missingFor(task) ?? [];
    if (!resources || missing.length === 0) return undefined;
    const start = busyMs();
    this.#host.post({ kind: 'setup', isDone: false });
    for (const resource of missing) {
      this.#starting = { name: resource.name };
      const definition = env.code<ResourceDefinition>(resource.code);
      this.#starting.location = locations.get(definition.create);
      await resources.open(resource, definition, task);
    }
    this.#starting = undefined;
    // A resource's own timers, such as a pool's, must not have its worker replaced after each task.
    this.#host.excuseCallbacks();
    this.#host.post({ kind: 'setup', isDone: true });
    return { setupMs: Math.max(0, busyMs() - start) };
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
    } else if (sink.kind === 'encode') {
      written = { shuffled: [], records: 0, result: [] };
      const encode = env.code<OutputEncoder<unknown>>(sink.encoder);
      for await (const bytes of encode(lazyRuns(pipeline, written), env.code(sink.argument))) {
        written.shuffled.push(io.write(bytes, [0], [0, bytes.length]));
        await io.flush();
      }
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
      spilledBytes: io.spilledBytes,
      times: { fetchMs: 0, decodeMs: 0, computeMs: 0 },
    };
    return { kind: 'done', success, blocks: [...io.takeUnsent(), ...opener.cachedBlocks] };
  }
}

/** The records as runs that their reader pulls from, so that it can pause after any one. They are counted in `written`. */
async function* lazyRuns(pipeline: Pipeline, written: Written): AsyncGenerator<Iterable<unknown>> {
  const counter = { each: '$.written.records++;', written };
  for await (const piece of pipeline.append(counter).pieces())
    yield { [Symbol.iterator]: () => (piece as LazyRecords).iterator };
}
