import type { Batch } from '../../core/codec/records.ts';
import type { TaskAccumulators, UpdateBuffer } from './accumulators.ts';
import { COPY_RECORD, type Fragment, fuse, fuseLazily } from './loop.ts';
import { LazyRecords, type Piece } from './pieces.ts';
import { setAside } from './set-aside.ts';

export type Feed<Item> = Iterable<Item> | AsyncIterable<Item>;

/** Output is handed to the executor between runs of this many records. */
const RUN_LENGTH = 65_536;
/** A kernel gets batches that double up to this length, so one that stops early wastes little. */
const MAX_LAZY_LENGTH = 4096;
/** A longer chain becomes several loops: an engine neither optimises a huge function nor parses a deep one. */
const MAX_FUSED_FRAGMENTS = 128;

/** It carries the iterator helpers, such as `drop` and `toArray`, where the browser has them. */
const ITERATOR_PROTOTYPE: object = Object.getPrototypeOf(Object.getPrototypeOf([].values()));

/** Records that have not been computed yet: a feed, and the fragments that each of its records will pass. */
export class Pipeline {
  readonly #fragments: Fragment[] = [];
  readonly #updateBuffers: UpdateBuffer[];
  readonly #feed: Feed<Piece>;
  readonly #accumulators: TaskAccumulators;
  #mayShare: boolean;

  /**
   * @param updates where the code that makes the feed adds to accumulators
   * @param mayShare whether two records may hold the same object
   */
  constructor(
    feed: Feed<Piece>,
    updates: UpdateBuffer | undefined,
    accumulators: TaskAccumulators,
    mayShare = false,
  ) {
    this.#feed = feed;
    this.#accumulators = accumulators;
    this.#mayShare = mayShare;
    this.#updateBuffers = updates ? [updates] : [];
  }

  /** Use the result in the place of this pipeline. */
  append(fragment: Fragment): Pipeline {
    if (this.#fragments.length === MAX_FUSED_FRAGMENTS)
      return new Pipeline(this.pieces(), undefined, this.#accumulators, this.#mayShare).append(fragment);
    this.#fragments.push(fragment);
    if (fragment.updates) this.#updateBuffers.push(fragment.updates);
    if (fragment.shares) this.#mayShare = true;
    return this;
  }

  /** Pushes every record into `consumer`, or as many as it wants. `pause` is awaited between runs. */
  async drain(consumer: Fragment, pause?: () => Promise<void> | undefined): Promise<void> {
    for await (const _ of this.runs(consumer)) await pause?.();
  }

  /** As `drain`, but it yields between runs. The runs start at `length` records and double up to `maxLength`. */
  async *runs(consumer: Fragment, length = RUN_LENGTH, maxLength = length): AsyncGenerator<void> {
    const { unshare, operator } = consumer;
    const copying = this.#mayShare && unshare ? [{ each: unshare, operator }] : [];
    const loop = fuse([...this.#fragments, ...copying, consumer], this.#accumulators);
    let unreported = 0;
    for await (const piece of this.#feed) {
      for (let from = 0, to = 0; from < piece.length; from = to) {
        to = Math.min(piece.length, from + length);
        if (loop(piece, from, to)) {
          if (piece instanceof LazyRecords) piece.iterator.return?.();
          return;
        }
        unreported += to - from;
        // A piece of one record is an async generator's, and a pause after each would double its cost.
        if (piece.length === 1 && unreported < Math.min(length, MAX_LAZY_LENGTH)) continue;
        unreported = 0;
        length = Math.min(length * 2, maxLength);
        yield;
      }
    }
    this.#complete();
    yield;
  }

  async toArray(): Promise<unknown[]> {
    const consumer = collector();
    await this.drain(consumer);
    return consumer.records;
  }

  /** The records in arrays, which are computed as they are asked for. */
  async *batches(): AsyncGenerator<unknown[]> {
    const consumer = collector();
    for await (const _ of this.runs(consumer, 1, MAX_LAZY_LENGTH)) {
      const { records } = consumer;
      consumer.records = [];
      if (records.length > 0) yield records;
    }
  }

  /** The records in arrays of exactly `length`, which doubles up to `maxLength`. The last array may be shorter. */
  async *groups(length: number, maxLength = length): AsyncGenerator<unknown[]> {
    const walk = fuseLazily(this.#fragments, this.#accumulators);
    let records: unknown[] = [];
    for await (const piece of this.#feed) {
      for (const record of walk(piece)) {
        if (records.push(this.#mayShare ? setAside(record) : record) < length) continue;
        yield records;
        records = [];
        length = Math.min(length * 2, maxLength);
      }
    }
    this.#complete();
    if (records.length > 0) yield records;
  }

  /** The records as the feed of another pipeline. */
  async *pieces(): AsyncGenerator<Piece> {
    const walk = fuseLazily(this.#fragments, this.#accumulators);
    for await (const piece of this.#feed)
      yield this.#fragments.length === 0 ? piece : new LazyRecords(walk(piece));
    // A reader may take all the pieces before it reads any, so the end is marked by a piece too.
    const next = (): IteratorResult<unknown> => {
      this.#complete();
      return { done: true, value: undefined };
    };
    yield new LazyRecords({ next });
  }

  /**
   * The records for a reader that cannot wait. A feed that could make it wait is read in full first. Like an
   * array's iterator, and unlike a generator, it goes on after a `break` or after `const [first] = records`.
   */
  async iterator(reader?: UpdateBuffer): Promise<IterableIterator<unknown>> {
    const pieces: Piece[] = [];
    for await (const piece of this.#feed) pieces.push(piece);
    pieces.reverse();
    const walk = fuseLazily(this.#fragments, this.#accumulators, reader);
    let current: Iterator<unknown> = [].values();
    const next = (): IteratorResult<unknown> => {
      for (;;) {
        const result = current.next();
        if (!result.done) return result;
        const piece = pieces.pop();
        if (!piece) break;
        current = walk(piece);
      }
      this.#complete();
      if (reader) this.#accumulators.current = reader;
      return { done: true, value: undefined };
    };
    return Object.assign(Object.create(ITERATOR_PROTOTYPE), { next });
  }

  #complete(): void {
    for (const updates of this.#updateBuffers) updates.isComplete = true;
  }
}

function collector(): Fragment & { records: unknown[] } {
  return { each: '$.records.push(x);', unshare: COPY_RECORD, records: [] };
}

/** The items of a user's iterable. What its code adds to accumulators goes to `updates`. */
export function feedOf(
  items: Feed<unknown>,
  updates: UpdateBuffer,
  accumulators: TaskAccumulators,
): Feed<Piece> {
  if (Array.isArray(items)) return [items];
  accumulators.current = updates;
  if (Symbol.iterator in Object(items))
    return [new LazyRecords((items as Iterable<unknown>)[Symbol.iterator](), updates)];
  return (async function* (): AsyncGenerator<Batch> {
    accumulators.current = updates;
    for await (const item of items) {
      yield [item];
      accumulators.current = updates;
    }
  })();
}
