/** Snappy's decompression, in AssemblyScript. It copies 16 bytes at a time, and so runs past the ends of both areas. */

/** The caller leaves this much free after the input, and after the output. */
export const SLACK = 32;

/**
 * Decompresses the elements from `from` up to `end`, which follow the stream's length, into the bytes from `start` up to
 * `limit`. Gives whether they were well formed and filled those exactly.
 */
export function decompress(from: usize, end: usize, start: usize, limit: usize): bool {
  let to = start;
  while (from < end) {
    const tag = <usize>load<u8>(from++);
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind === 0) {
      if (length > 60) {
        const bytes = length - 60;
        const stored = load<u32>(from) & (0xffffffff >>> (32 - 8 * <u32>bytes));
        from += bytes;
        if (stored >= limit) return false;
        length = stored + 1;
      }
      if (from > end || length > end - from || length > limit - to) return false;
      if (length <= 16) v128.store(to, v128.load(from));
      else memory.copy(to, from, length);
      from += length;
    } else {
      let distance: usize;
      if (kind === 1) {
        length = ((tag >> 2) & 7) + 4;
        distance = ((tag >> 5) << 8) | load<u8>(from);
        from += 1;
      } else if (kind === 2) {
        distance = load<u16>(from);
        from += 2;
      } else {
        distance = load<u32>(from);
        from += 4;
      }
      if (distance === 0 || distance > to - start || length > limit - to) return false;
      // A copy may overlap its source, so it takes no more at once than lies between them.
      const source = to - distance;
      if (distance >= 16)
        for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(source + at));
      else if (distance >= 8)
        for (let at: usize = 0; at < length; at += 8) store<u64>(to + at, load<u64>(source + at));
      else for (let at: usize = 0; at < length; at++) store<u8>(to + at, load<u8>(source + at));
    }
    to += length;
  }
  return from === end && to === limit;
}
