import type { Nulls, StringColumn } from '../../columns/batch.ts';
import { readerOf } from './codes.ts';
import type { PageValues } from './pages.ts';
import { textOf } from './scalars.ts';

/** Up to this length, a loop copies a string's bytes sooner than a call does. */
const MAX_SHORT_BYTES = 128;

/** The strings of one column chunk, end to end as UTF-8. They are checked, but none is decoded. */
export class TextPool {
  #bytes = new Uint8Array();
  #offsets = new Int32Array(1);
  #length = 0;
  #whole: StringColumn['dictionary'] | undefined;

  /** Adds a page's strings, and gives their codes. */
  add(page: PageValues): Int32Array {
    const { count, plain } = page;
    const first = this.#length;
    if (plain && plain.length < 4 * count) throw new Error('a page has fewer values than it declares');
    if (plain) this.#addPlain(plain, count);
    else this.#addEach(page.values as Uint8Array[]);
    this.#length += count;
    const codes = new Int32Array(count);
    for (let index = 0; index < count; index++) codes[index] = first + index;
    return codes;
  }

  /** A column of those codes, which it may change. Its dictionary leaves out what only other rows need, if that is most. */
  column(codes: Int32Array, nulls: Nulls): StringColumn {
    if (this.#length === 0) return { layout: 'strings', codes, dictionary: [''], nulls };
    if (this.#length <= codes.length) {
      this.#whole ??= this.#dictionary(0, this.#length);
      return { layout: 'strings', codes, dictionary: this.#whole, nulls };
    }
    let [least, most] = [this.#length - 1, 0];
    for (let row = 0; row < codes.length; row++) {
      if (nulls?.[row]) continue;
      least = Math.min(least, codes[row] as number);
      most = Math.max(most, codes[row] as number);
    }
    for (let row = 0; row < codes.length; row++) codes[row] = Math.max(0, (codes[row] as number) - least);
    return {
      layout: 'strings',
      codes,
      dictionary: this.#dictionary(least, Math.max(least, most) + 1),
      nulls,
    };
  }

  #dictionary(from: number, to: number): StringColumn['dictionary'] {
    const offsets = this.#offsets.slice(from, to + 1);
    const start = offsets[0] as number;
    const bytes = this.#bytes.slice(start, offsets.at(-1));
    if (start > 0)
      for (let index = 0; index < offsets.length; index++)
        offsets[index] = (offsets[index] as number) - start;
    return { length: to - from, bytes, offsets };
  }

  /** Makes room, and gives where the next string starts. */
  #reserve(count: number, bytes: number): number {
    const end = this.#offsets[this.#length] as number;
    if (this.#length + count >= this.#offsets.length) {
      const offsets = new Int32Array(2 * this.#length + count + 1);
      offsets.set(this.#offsets);
      this.#offsets = offsets;
    }
    if (end + bytes > this.#bytes.length) {
      const grown = new Uint8Array(2 * end + bytes);
      grown.set(this.#bytes.subarray(0, end));
      this.#bytes = grown;
    }
    return end;
  }

  #addPlain(plain: Uint8Array, count: number): void {
    let end = this.#reserve(count, plain.length);
    const [bytes, offsets, first] = [this.#bytes, this.#offsets, this.#length];
    const [source, target] = [readerOf(plain).view, readerOf(bytes).view];
    // Every byte is ORed into this. It may take in the next string's length too, which only causes a needless check.
    let seen = 0;
    for (let index = 0, at = 0; index < count; index++) {
      const length = source.getUint32(at, true);
      at += 4;
      if (at + length > plain.length) throw new Error('a string is longer than its page');
      if (length > MAX_SHORT_BYTES || at + length + 4 > plain.length) {
        bytes.set(plain.subarray(at, at + length), end);
        if (length > MAX_SHORT_BYTES) seen = -1;
        else for (let byte = 0; byte < length; byte++) seen |= plain[at + byte] as number;
      } else {
        for (let byte = 0; byte < length; byte += 4) {
          const word = source.getInt32(at + byte, true);
          target.setInt32(end + byte, word, true);
          seen |= word;
        }
      }
      at += length;
      end += length;
      offsets[first + index + 1] = end;
    }
    if (seen & 0x80808080) this.#check(count);
  }

  #addEach(strings: readonly Uint8Array[]): void {
    let end = this.#reserve(
      strings.length,
      strings.reduce((total, { length }) => total + length, 0),
    );
    strings.forEach((string, index) => {
      this.#bytes.set(string, end);
      end += string.length;
      this.#offsets[this.#length + index + 1] = end;
    });
    this.#check(strings.length);
  }

  /** Throws unless each new string is valid UTF-8: all are together, and none starts within a character. */
  #check(count: number): void {
    const offsets = this.#offsets.subarray(this.#length, this.#length + count + 1);
    const end = offsets[count] as number;
    textOf(this.#bytes.subarray(offsets[0], end));
    const split = offsets.find((offset) => offset < end && ((this.#bytes[offset] as number) & 0xc0) === 0x80);
    if (split !== undefined) textOf(this.#bytes.subarray(split, split + 1));
  }
}
