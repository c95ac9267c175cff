import type { Batch } from '../../core/codec/records.ts';
import { fuse, type Piece, Span, type Stage } from './loop.ts';
import type { Scope, Tallies } from './tallies.ts';

export type Feed<Item> = Iterable<Item> | AsyncIterable<Item>;

/** Output is handed to the tab between runs of this many records. */
const RUN_LENGTH = 65_536;
/** A lazy reader gets batches that double up to this length, so one that stops early wastes little. */
const MAX_LAZY_LENGTH = 4096;

/** Records that have not been computed yet: a feed, and the stages that each of its records will pass. */
export class Pipeline {
  private readonly stages: Stage[] = [];
  private readonly scopes: Scope[];

  /** @param scope that of whatever makes the feed */
  constructor(
    private feed: Feed<Piece>,
    scope: Scope | undefined,
    private readonly tallies: Tallies,
  ) {
    this.scopes = scope ? [scope] : [];
  }

  append(stage: Stage): void {
    this.stages.push(stage);
    if (stage.scope) this.scopes.push(stage.scope);
  }

  /** Pushes every record into `consumer`, or as many as it wants. `pause` is awaited between runs. */
  async drain(consumer: Stage, pause?: () => Promise<void> | undefined): Promise<void> {
    const loop = fuse([...this.stages, consumer], this.tallies);
    for await (const piece of this.feed) {
      for (let from = 0; from < piece.length; from += RUN_LENGTH) {
        if (loop(piece, from, Math.min(piece.length, from + RUN_LENGTH))) return;
        const paused = pause?.();
        if (paused) await paused;
      }
    }
    this.complete();
  }

  async toArray(): Promise<unknown[]> {
    const consumer = { each: '$.records.push(x);', records: [] };
    await this.drain(consumer);
    return consumer.records;
  }

  /** The records, computed as they are asked for. */
  async *batches(): AsyncGenerator<Batch> {
    const split = this.splitter();
    for await (const piece of this.feed) yield* split(piece);
    this.complete();
  }

  /** As `batches`, for a reader that cannot wait. A feed that could make it wait is read in full first. */
  async batchesAtOnce(): Promise<Iterable<Batch>> {
    if (Symbol.asyncIterator in this.feed) {
      const pieces: Piece[] = [];
      for await (const piece of this.feed) pieces.push(piece);
      this.feed = pieces;
    }
    return this.readyBatches(this.feed);
  }

  private *readyBatches(feed: Iterable<Piece>): Generator<Batch> {
    const split = this.splitter();
    for (const piece of feed) yield* split(piece);
    this.complete();
  }

  private splitter(): (piece: Piece) => Generator<Batch> {
    const consumer = { each: '$.records.push(x);', records: [] as unknown[] };
    const loop = fuse([...this.stages, consumer], this.tallies);
    const isBare = this.stages.length === 0;
    let length = 1;
    return function* split(piece) {
      if (isBare && !(piece instanceof Span)) {
        yield piece;
        return;
      }
      for (
        let from = 0;
        from < piece.length;
        from += length, length = Math.min(length * 2, MAX_LAZY_LENGTH)
      ) {
        consumer.records = [];
        loop(piece, from, Math.min(piece.length, from + length));
        yield consumer.records;
      }
    };
  }

  private complete(): void {
    for (const scope of this.scopes) scope.isComplete = true;
  }
}

/** Gathers the items of a user's iterable into batches. `enter` is called before any of the user's code runs. */
export function inBatches(items: Feed<unknown>, enter: () => void): Feed<Batch> {
  if (Array.isArray(items)) return [items];
  let batch: unknown[] = [];
  let length = 1;
  const take = (): unknown[] => {
    const full = batch;
    batch = [];
    length = Math.min(length * 2, MAX_LAZY_LENGTH);
    return full;
  };
  function* atOnce(source: Iterable<unknown>): Generator<Batch> {
    enter();
    for (const item of source) {
      if (batch.push(item) < length) continue;
      yield take();
      enter();
    }
    yield batch;
  }
  async function* overTime(source: AsyncIterable<unknown>): AsyncGenerator<Batch> {
    enter();
    for await (const item of source) {
      if (batch.push(item) < length) continue;
      yield take();
      enter();
    }
    yield batch;
  }
  return Symbol.iterator in Object(items)
    ? atOnce(items as Iterable<unknown>)
    : overTime(items as AsyncIterable<unknown>);
}
