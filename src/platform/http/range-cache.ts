import { MIB } from '../../core/limits.ts';

export type FetchRange = (start: number, end: number) => Promise<Blob>;

interface Segment {
  readonly start: number;
  readonly end: number;
  readonly content: Promise<Blob>;
}

/** A long read is fetched in requests of this size, so many of them at a time. */
const REQUEST_BYTES = 8 * MIB;
const REQUESTS_AT_ONCE = 4;
/**
 * How much of all open URLs is kept. What came first stays: if newer bytes pushed out older ones, a scan of a larger
 * file would never find any again.
 */
const MAX_KEPT_BYTES = 512 * MIB;

let keptBytes = 0;
const closedFiles = new FinalizationRegistry<{ bytes: number }>((kept) => {
  keptBytes -= kept.bytes;
});

/** The bytes of a file on a server. A read fetches only those that are neither kept nor on their way. */
export class RangeCache {
  /** In order, and without overlaps. */
  readonly #segments: Segment[];
  readonly #fetchRange: FetchRange;
  readonly #kept = { bytes: 0 };

  /** @param head the file's first bytes */
  constructor(head: Blob, fetchRange: FetchRange) {
    this.#segments = [{ start: 0, end: head.size, content: Promise.resolve(head) }];
    this.#fetchRange = fetchRange;
    closedFiles.register(this, this.#kept);
  }

  async fill(bytes: Uint8Array, start: number): Promise<void> {
    const end = start + bytes.length;
    let next = start;
    const lane = async (): Promise<void> => {
      while (next < end) {
        const segment = this.#segmentAt(next, end);
        const [from, to] = [next, Math.min(end, segment.end)];
        next = to;
        const content = await segment.content.catch((thrown: unknown) => {
          next = end;
          throw thrown;
        });
        const part = content.slice(from - segment.start, to - segment.start);
        bytes.set(new Uint8Array(await part.arrayBuffer()), from - start);
      }
    };
    await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, lane));
  }

  /** The segment that holds `position`. If there is none, one is fetched from there, up to `limit` at most. */
  #segmentAt(position: number, limit: number): Segment {
    const index = this.#firstEndingAfter(position);
    const following = this.#segments[index];
    if (following && following.start <= position) return following;

    const end = Math.min(limit, position + REQUEST_BYTES, following?.start ?? limit);
    const segment = { start: position, end, content: this.#fetchRange(position, end) };
    this.#segments.splice(index, 0, segment);
    const forget = (): void => void this.#segments.splice(this.#firstEndingAfter(position), 1);
    segment.content.then(({ size }) => {
      if (keptBytes + size > MAX_KEPT_BYTES) return forget();
      keptBytes += size;
      this.#kept.bytes += size;
    }, forget);
    return segment;
  }

  #firstEndingAfter(position: number): number {
    let [low, high] = [0, this.#segments.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#segments[middle] as Segment).end > position) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
