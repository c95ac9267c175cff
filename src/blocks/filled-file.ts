import type { LoadableFile } from '../core/loadable-file.ts';
import { allocateShareable } from './shareable.ts';

/** Fills `bytes` with a file's content from `start` on. They do not reach past its end. */
export type Fill = (bytes: Uint8Array, start: number) => Promise<void>;

/** A file whose reads all go through one function. */
export function filledFile(name: string, size: number, fill: Fill): LoadableFile {
  const lengthOf = (start: number, end: number): number => Math.max(0, Math.min(end, size) - start);
  const filled = async <Bytes extends Uint8Array>(bytes: Bytes, start: number): Promise<Bytes> => {
    await fill(bytes, start);
    return bytes;
  };
  return {
    name,
    size,
    read: (start, end) => filled(new Uint8Array(lengthOf(start, end)), start),
    load(start, end) {
      const whole = filled(allocateShareable(lengthOf(start, end)), start);
      return { whole, range: async (from, to) => (await whole).subarray(from, to) };
    },
  };
}
