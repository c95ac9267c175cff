import { reportError } from '../core/error-report.ts';
import { messageOf } from '../core/errors.ts';
import type { Enclosure, Executor, LinkKind, Usage } from '../core/executor.ts';
import { RecentlyUsed } from '../core/recently-used.ts';
import type { OutputBlock, Task, TaskOutcome } from '../core/task.ts';
import { within } from '../core/within.ts';
import type { TO_DRIVER, TO_PEER, WireOutcome } from './messages.ts';
import { fetchOutput } from './outputs.ts';
import { LinkClosed, type RpcEndpoint } from './rpc.ts';
import { pack, unpack, unpackedBytes } from './serialization.ts';
import { Heartbeat } from './timers.ts';

export type PeerEndpoint = RpcEndpoint<typeof TO_DRIVER, typeof TO_PEER>;

/** `status()` waits this long for a peer's figures before it uses the last ones. */
const USAGE_WAIT_MS = 1000;
/** `unpersist` and `destroy` wait this long for a peer that answers heartbeats and nothing else. */
const RELEASE_WAIT_MS = 15_000;
/** A peer that has sent no message since the last probe is called. One that ignores so many calls is dropped. */
export const PROBE_INTERVAL_MS = 5000;
const MAX_UNANSWERED_PROBES = 4;
/** The driver's browser may exit right after `stop()`, and a peer that has not heard why takes that for a crash. */
const DISMISS_WAIT_MS = 2000;
const NO_USAGE: Usage = { memoryBytes: 0, spilledBytes: 0 };
/** A peer is taken to hold this many blocks of code, which is fewer than it does. It asks for one that it lacks. */
const KNOWN_CODE_BLOCKS = 128;

function hasSections({ sections, offsets }: OutputBlock, limit: number): boolean {
  return (
    offsets.length === sections.length + 1 &&
    offsets.every((offset, index) => offset >= (offsets[index - 1] ?? 0)) &&
    sections.every((section, index) => section > (sections[index - 1] ?? -1) && section < limit)
  );
}

/** A peer's workers, as the driver sees them. */
export class RemoteExecutor implements Executor {
  readonly id: string;
  readonly fetchesBlocks = true;
  #lastUsage = NO_USAGE;
  /** For each block of code, the task with which it was sent. */
  readonly #firstTaskWith = new RecentlyUsed<string, number>(KNOWN_CODE_BLOCKS);
  /** For each task that is out, whether it has been recalled. */
  readonly #isRecalled = new Map<number, boolean>();
  /** Messages about tasks keep their order, though packing a task's enclosures takes time. */
  #lastSent: Promise<unknown> = Promise.resolve();
  readonly #endpoint: PeerEndpoint;

  constructor(
    endpoint: PeerEndpoint,
    readonly name: string,
    public workers: number,
  ) {
    this.#endpoint = endpoint;
    this.id = endpoint.link.address;
    this.#watchAnswers();
  }

  get link(): LinkKind {
    return this.#endpoint.link.kind;
  }

  get roundTripMs(): number | null {
    return this.#endpoint.link.roundTripMs;
  }

  get bytesPerSecond(): number | null {
    return this.#endpoint.link.bytesPerSecond;
  }

  async run(task: Task, enclosures: readonly Enclosure[]): Promise<TaskOutcome> {
    let outcome: WireOutcome;
    this.#isRecalled.set(task.id, false);
    try {
      outcome = await this.#send(task, enclosures);
      if (outcome.kind === 'recalled' && !this.#isRecalled.get(task.id)) outcome = { kind: 'aborted' };
    } catch (thrown) {
      return thrown instanceof LinkClosed
        ? { kind: 'aborted' }
        : { kind: 'failed', error: reportError(thrown) };
    } finally {
      this.#isRecalled.delete(task.id);
    }
    try {
      return await this.#checked(task, outcome);
    } catch (thrown) {
      this.#endpoint.close(`A malformed result ended the link: ${messageOf(thrown)}`);
      return { kind: 'aborted' };
    }
  }

  recall(taskId: number): void {
    if (this.#isRecalled.has(taskId)) this.#isRecalled.set(taskId, true);
    void this.#lastSent.then(() => this.#endpoint.notify('recall', { taskId }));
  }

  abort(taskId: number): void {
    void this.#lastSent.then(() => this.#endpoint.notify('abort', { taskId }));
  }

  async read(id: string, start: number, end: number): Promise<Uint8Array | undefined> {
    if (this.#endpoint.link.state !== 'up') return undefined;
    return this.#unlessSuspect(fetchOutput(this.#endpoint, { holder: this.id, id, start, end }));
  }

  /** A suspect is not waited for. It frees them when it is back. */
  async release(ids: readonly string[], purge: readonly string[] = []): Promise<void> {
    const releasing = this.#endpoint.call('release', { ids: [...ids], purge: [...purge] });
    await within(RELEASE_WAIT_MS, this.#unlessSuspect(releasing));
  }

  async usage(): Promise<Usage> {
    if (this.#endpoint.link.state !== 'up') return this.#lastUsage;
    const usage = await within(USAGE_WAIT_MS, this.#unlessSuspect(this.#endpoint.call('usage', undefined)));
    this.#lastUsage = usage ?? this.#lastUsage;
    return this.#lastUsage;
  }

  async close(reason: string): Promise<void> {
    this.#endpoint.notify('dismiss', { reason, mayReturn: false });
    await within(DISMISS_WAIT_MS, this.#unlessSuspect(this.#endpoint.link.closed));
    this.#endpoint.close(reason);
  }

  /** Gives undefined if the answer is an error, and as soon as the link is not up. */
  #unlessSuspect<Value>(answer: Promise<Value>): Promise<Value | undefined> {
    const { link } = this.#endpoint;
    return new Promise((resolve) => {
      const settle = (value?: Value): void => {
        unwatch();
        resolve(value);
      };
      const unwatch = link.watch(() => settle());
      answer.then(settle, () => settle());
      if (link.state !== 'up') settle();
    });
  }

  /** Drops a peer whose link answers pings while the peer answers no calls. Tries are counted, and not time. */
  #watchAnswers(): void {
    const endpoint = this.#endpoint;
    let received = endpoint.messagesReceived;
    const heartbeat = new Heartbeat(PROBE_INTERVAL_MS, (silentMs) => {
      if (endpoint.messagesReceived > received || endpoint.link.state !== 'up') {
        received = endpoint.messagesReceived;
        heartbeat.reset();
      } else if (silentMs < MAX_UNANSWERED_PROBES * PROBE_INTERVAL_MS) void this.usage();
      else endpoint.close(`${this.name} answers pings, but has stopped answering calls.`);
    });
    void endpoint.link.closed.then(() => {
      heartbeat.stop();
      this.#lastUsage = NO_USAGE;
    });
  }

  async #send(task: Task, offered: readonly Enclosure[]): Promise<WireOutcome> {
    const isNew = ({ id }: Enclosure): boolean =>
      !task.code.includes(id) || this.#firstTaskWith.get(id, () => task.id) === task.id;
    const packing = Promise.allSettled(
      offered.filter(isNew).map(async (each) => ({
        id: each.id,
        packed: await pack(await (each.readForPeer?.() ?? each.read())),
      })),
    );
    const sending = this.#lastSent.then(async () => {
      // The peer asks for an enclosure that could not be read, and its task fails with the reason.
      const enclosures = (await packing).flatMap((each) => (each.status === 'fulfilled' ? [each.value] : []));
      return { outcome: this.#endpoint.call('run', { task, enclosures }) };
    });
    this.#lastSent = sending.then(() => {});
    return (await sending).outcome;
  }

  /** Holds an outcome against the task, which a schema cannot do. */
  async #checked({ sink, inputs }: Task, outcome: WireOutcome): Promise<TaskOutcome> {
    if (outcome.kind === 'input-missing') {
      const { holder, block } = outcome;
      const isOurs = inputs.some(
        (input) => input.kind === 'output' && input.holder === holder && input.id === block,
      );
      if (!isOurs) throw new Error('it misses a block that the task does not read.');
    }
    // The driver has already ended a task that it aborted, and takes no notice of this.
    if (outcome.kind === 'aborted')
      return { kind: 'failed', error: reportError(new Error(`${this.name} gave the task up.`)) };
    if (outcome.kind !== 'succeeded') return outcome;
    const sections = sink.kind === 'shuffle' ? sink.write.partitions : sink.kind === 'encode' ? 1 : 0;
    const isWellCut =
      outcome.shuffled.every((block) => sections > 0 && hasSections(block, sections)) &&
      outcome.cached.every(({ blocks }) =>
        blocks.every((block) => block.sections.length === 1 && hasSections(block, 1)),
      );
    if (!isWellCut) throw new Error('its blocks do not have the sections that were asked for.');
    // A block's header and its table of keys come on top of what the task's own limit counts.
    const maxBytes = sink.kind === 'collect' ? sink.maxBytes * 1.1 + 1e6 : 0;
    if (unpackedBytes(outcome.result.flat()) > maxBytes)
      throw new Error('it is larger than a result may be.');
    const result: Uint8Array[] = [];
    for (const pieces of outcome.result) result.push(await unpack(pieces, maxBytes));
    return { ...outcome, result };
  }
}
