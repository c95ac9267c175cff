/** Checks UTF-8 without making a string of it, which is most of what a decoder's time goes to. */

import { joinChunks } from './chunks.ts';

/** Checks a text that arrives in chunks. */
export class Utf8Check {
  /** The start of a character that the last good chunk ended in. */
  unfinished: Uint8Array = new Uint8Array(0);

  /** Whether the text is still valid with this chunk. */
  accepts(chunk: Uint8Array): boolean {
    const bytes = this.unfinished.length === 0 ? chunk : joinChunks([this.unfinished, chunk]);
    const end = wellFormedEnd(bytes);
    if (end < 0) return false;
    this.unfinished = bytes.slice(end);
    return true;
  }
}

/** Where the last whole character ends, or -1 if no bytes that follow could make these valid. */
function wellFormedEnd(bytes: Uint8Array): number {
  const { length } = bytes;
  const view = new DataView(bytes.buffer, bytes.byteOffset, length);
  let at = 0;
  while (at < length) {
    while (at + 16 <= length) {
      const first = view.getInt32(at, true) | view.getInt32(at + 4, true);
      if (((first | view.getInt32(at + 8, true) | view.getInt32(at + 12, true)) & 0x80808080) !== 0) break;
      at += 16;
    }
    for (const stop = Math.min(length, at + 16); at < stop; ) {
      const start = at;
      const lead = bytes[at++] as number;
      if (lead < 0x80) continue;
      if (lead < 0xc2 || lead > 0xf4) return -1;
      // The second byte's range rules out overlong forms, surrogates and whatever is past U+10FFFF.
      let least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
      let most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
      for (const end = start + (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4); at < end; at++) {
        if (at === length) return start;
        const code = bytes[at] as number;
        if (code < least || code > most) return -1;
        least = 0x80;
        most = 0xbf;
      }
    }
  }
  return length;
}
