import { Z_BUF_ERROR, Z_NO_FLUSH, Z_OK, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2 } from 'pako';

/** zlib's code for "no wrapper, and the largest window". */
const RAW_WINDOW_BITS = -15;
const NOTHING = new Uint8Array(0);

/** Unpacks a deflate stream, and can be copied at any point to go on from there again. */
export class Inflater {
  readonly #stream: ZStream;
  #hasEnded = false;

  constructor(stream?: ZStream) {
    this.#stream = stream ?? new ZStream();
    if (!stream) zlibInflateInit2(this.#stream, RAW_WINDOW_BITS);
  }

  /** The number of packed bytes that it has taken. */
  get position(): number {
    return this.#stream.total_in;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** About 50 kB. pako has no `inflateCopy`, but its state is plain data. */
  copy(): Inflater {
    return new Inflater(structuredClone(this.#stream));
  }

  /**
   * Unpacks until `input` is used up, `output` is full or the stream ends. Gives the number of bytes that it wrote.
   * @param input packed bytes from `position` on
   */
  inflate(input: Uint8Array, output: Uint8Array): number {
    const stream = this.#stream;
    Object.assign(stream, {
      input,
      next_in: 0,
      avail_in: input.length,
      output,
      next_out: 0,
      avail_out: output.length,
    });
    const status = zlibInflate(stream, Z_NO_FLUSH);
    Object.assign(stream, { input: NOTHING, output: NOTHING });
    this.#hasEnded = status === Z_STREAM_END;
    if (this.#hasEnded || status === Z_OK || status === Z_BUF_ERROR) return stream.next_out;
    throw new Error(stream.msg);
  }
}
