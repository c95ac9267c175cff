import type { BlockStore } from '../blocks/block-store.ts';
import { toPostable, toShareable } from '../blocks/shareable.ts';
import type { Enclosure } from '../core/executor.ts';
import { KIB, MIB } from '../core/limits.ts';
import type { LoadableFile, Loading } from '../core/loadable-file.ts';
import { RecentlyUsed } from '../core/recently-used.ts';
import {
  type Chain,
  type ExecutorId,
  filePiece,
  type Input,
  inputBytes,
  isPackPayload,
  type PayloadId,
  type Task,
} from '../core/task.ts';
import type { Block } from './protocol.ts';

/** How an executor gets what it does not hold. */
export interface BlockTransfer {
  /** Whether a fetch crosses a link, so that inputs are worth keeping. */
  readonly isRemote: boolean;
  /** Code, a broadcast, a slice of a collection or a piece of a file, from the driver. */
  payload(id: PayloadId): Promise<Uint8Array>;
  /** A file as a Blob, if it is one and workers can be sent it. */
  blob?(file: PayloadId): Blob | undefined;
  /** A part of a block that another executor holds. Undefined if the block or its holder is gone. */
  output(input: Extract<Input, { kind: 'output' }>): Promise<Uint8Array | undefined>;
}

/** What a task starts with. */
export interface FetchedInput {
  code: Block[];
  broadcasts: Block[];
  /** The first of the task's inputs. */
  inputs: Uint8Array[];
  blobs: Map<PayloadId, Blob>;
  readFile(file: PayloadId, start: number, end: number): Promise<Uint8Array>;
}

export class InputMissing extends Error {
  constructor(readonly input: Extract<Input, { kind: 'output' }>) {
    super(`${input.id} is gone from ${input.holder}`);
  }
}

/** A worker is given about this much input at a time. */
const WINDOW_BYTES = 16 * MIB;
/** A smaller input costs a round trip to fetch again, and no more. */
const MIN_KEPT_INPUT_BYTES = 64 * KIB;
/**
 * The driver's own executor keeps only the start of a file, up to this share of the budget. All of a larger file would push
 * out its own pieces before they were read again. It keeps nothing of a pack, since those of a folder add up to any size.
 */
const KEPT_FILE_SHARE = 0.25;
/** A file is preloaded from its start on, so the later splits of a larger one would wait too long. */
const MAX_PRELOADED_BYTES = 64 * MIB;
/** What is derived from one file may fill this share of the budget. More would only push out its own first blocks. */
const DERIVED_SHARE = 0.5;
const MAX_CODE_BLOCKS = 256;

function filesOf({ source }: Chain): PayloadId[] {
  const own = source.kind === 'kernel' ? source.files.map(({ id }) => id) : [];
  return 'parents' in source ? own.concat(source.parents.flatMap(filesOf)) : own;
}

/** Gets a task's code, broadcasts and input: from the store if they are there, and otherwise once from outside. */
export class BlockManager {
  readonly #codeBlocks = new RecentlyUsed<PayloadId, Promise<Uint8Array>>(MAX_CODE_BLOCKS);
  readonly #underWay = new Map<PayloadId, Promise<Uint8Array>>();
  /** For each file, the pieces and derived blocks that the store may hold. */
  readonly #pieces = new Map<PayloadId, Set<PayloadId>>();
  readonly #derivedBytes = new Map<PayloadId, number>();
  /** The files that are being preloaded. Each then goes into the store whole, under its own id. */
  readonly #preloads = new Map<PayloadId, Loading>();
  readonly #executorId: ExecutorId;
  readonly #store: BlockStore;
  readonly #transfer: BlockTransfer;

  constructor(executorId: ExecutorId, store: BlockStore, transfer: BlockTransfer) {
    this.#executorId = executorId;
    this.#store = store;
    this.#transfer = transfer;
  }

  /** Starts on all that a task needs before a worker can take it. */
  async fetchFor(task: Task, enclosures: readonly Enclosure[]): Promise<FetchedInput> {
    const enclosed = new Map(enclosures.map((enclosure) => [enclosure.id, enclosure]));
    const spans = (this.#transfer.isRemote ? task.readAhead : []).map((span) => ({
      ...span,
      // If this fails, the task's own read meets the same failure, and explains it.
      bytes: this.piece(span.file, span.start, span.end).catch(() => undefined),
    }));
    const [code, broadcasts, inputs] = await Promise.all([
      Promise.all(task.code.map(async (id) => ({ id, bytes: await this.#code(id, enclosed.get(id)) }))),
      Promise.all(task.broadcasts.map(async ({ payload: id }) => ({ id, bytes: await this.broadcast(id) }))),
      this.window(task.inputs, 0, enclosed),
    ]);
    const readFile: FetchedInput['readFile'] = async (file, start, end) => {
      const span = spans.find((each) => each.file === file && each.start <= start && end <= each.end);
      const bytes = span && (await span.bytes)?.subarray(start - span.start, end - span.start);
      return bytes ? toPostable(bytes) : this.piece(file, start, end);
    };
    const blobs = new Map<PayloadId, Blob>();
    for (const file of filesOf(task.chain)) {
      const blob = this.#transfer.blob?.(file);
      if (blob) blobs.set(file, blob);
    }
    return { code, broadcasts, inputs, blobs, readFile };
  }

  #code(id: PayloadId, enclosure: Enclosure | undefined): Promise<Uint8Array> {
    if (!this.#transfer.isRemote) return this.#transfer.payload(id);
    return this.#codeBlocks.get(id, () =>
      (enclosure?.read() ?? this.#transfer.payload(id)).catch((thrown: unknown) => {
        this.#codeBlocks.delete(id);
        throw thrown;
      }),
    );
  }

  broadcast(id: PayloadId): Promise<Uint8Array> {
    return this.#once(id, (bytes) => this.#store.putBroadcast(id, bytes));
  }

  /** Inputs from position `from` on: at least one if there is one, and as many as fill the window. */
  window(
    inputs: readonly Input[],
    from: number,
    enclosed?: ReadonlyMap<PayloadId, Enclosure>,
  ): Promise<Uint8Array[]> {
    const reads: Promise<Uint8Array>[] = [];
    for (let index = from, bytes = 0; index < inputs.length && bytes < WINDOW_BYTES; index++) {
      const input = inputs[index] as Input;
      bytes += inputBytes(input);
      reads.push((enclosed?.get(input.id)?.read() ?? this.input(input)).then(toPostable));
    }
    return Promise.all(reads);
  }

  /** A fetch of it that is under way still serves the tasks that wait for it, but its result is not kept. */
  release(id: string): void {
    this.#underWay.delete(id);
    this.#store.delete(id);
    for (const piece of this.#pieces.get(id) ?? []) this.release(piece);
    this.#pieces.delete(id);
    this.#preloads.delete(id);
    this.#derivedBytes.delete(id);
  }

  /** Keeps blocks that a task made from a file, as it would keep pieces of the file, and says whether all are there. */
  keepDerived(file: PayloadId, blocks: readonly Block[]): boolean {
    const total = blocks.reduce((sum, { bytes }) => sum + bytes.length, this.#derivedBytes.get(file) ?? 0);
    if (total > this.#store.budget * DERIVED_SHARE) return false;
    this.#derivedBytes.set(file, total);
    for (const { id, bytes } of blocks) {
      this.#notePiece(file, `${file}#${id}`);
      this.#store.putInput(`${file}#${id}`, bytes);
    }
    return blocks.every(({ id }) => this.#store.has(`${file}#${id}`));
  }

  derived(file: PayloadId, ids: readonly string[]): Uint8Array[] {
    const blocks = ids.flatMap((id) => this.#store.get(`${file}#${id}`) ?? []);
    return blocks.length === ids.length ? blocks : [];
  }

  #notePiece(file: PayloadId, id: PayloadId): void {
    this.#pieces.set(file, (this.#pieces.get(file) ?? new Set<PayloadId>()).add(id));
  }

  /** Starts to read a file that tasks will need all of, unless workers read it by themselves. */
  preload(file: PayloadId, source: LoadableFile): void {
    const maxBytes = Math.min(MAX_PRELOADED_BYTES, this.#store.budget * KEPT_FILE_SHARE);
    if (source.size < MIN_KEPT_INPUT_BYTES || source.size > maxBytes || this.#transfer.blob?.(file)) return;
    const preload = source.load(0, source.size);
    this.#preloads.set(file, preload);
    preload.whole.then(
      (bytes) => this.#preloads.delete(file) && this.#store.putInput(file, toShareable(bytes)),
      () => this.#preloads.delete(file),
    );
  }

  /** Pieces are kept also by the driver's own executor, since a file is read once to open it and again for each query. */
  async piece(file: PayloadId, start: number, end: number): Promise<Uint8Array> {
    // If preloading fails, the transfer meets the same failure, and explains it.
    const arriving = this.#preloads
      .get(file)
      ?.range(start, end)
      .catch(() => undefined);
    const preloaded = (await arriving) ?? this.#store.get(file)?.subarray(start, end);
    if (preloaded) return toPostable(preloaded);
    const { id } = filePiece(file, start, end);
    const isInReach =
      this.#transfer.isRemote || (end <= this.#store.budget * KEPT_FILE_SHARE && !isPackPayload(file));
    if (end - start < MIN_KEPT_INPUT_BYTES || !isInReach) return this.#transfer.payload(id);
    this.#notePiece(file, id);
    return this.#once(id, (bytes) => this.#store.putInput(id, bytes));
  }

  async input(input: Input): Promise<Uint8Array> {
    if (input.kind === 'output') {
      const isHere = input.holder === this.#executorId;
      const bytes = await (isHere
        ? this.#store.read(input.id, input.start, input.end)
        : this.#transfer.output(input));
      if (bytes?.length !== input.end - input.start) throw new InputMissing(input);
      return bytes;
    }
    const { id } = input;
    if (!this.#transfer.isRemote) return this.#transfer.payload(id);
    return this.#once(id, (bytes) => {
      if (bytes.length >= MIN_KEPT_INPUT_BYTES) this.#store.putInput(id, bytes);
    });
  }

  async #once(id: PayloadId, keep: (bytes: Uint8Array) => void): Promise<Uint8Array> {
    const known = this.#store.get(id) ?? this.#underWay.get(id);
    if (known) return known;
    const fetching = this.#transfer.payload(id).then(toShareable);
    this.#underWay.set(id, fetching);
    try {
      const bytes = await fetching;
      if (this.#underWay.get(id) === fetching) keep(bytes);
      return bytes;
    } finally {
      if (this.#underWay.get(id) === fetching) this.#underWay.delete(id);
    }
  }
}
