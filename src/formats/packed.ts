/** A task's side of a pack: many files end to end, which the driver offers as one. */

import type { ByteSource } from '../core/kernel.ts';
import { MIB } from '../core/limits.ts';

/** One file in a pack, and what to do with it. */
export interface PackedRead<Work> {
  readonly name: string;
  /** Where it starts in the pack. */
  readonly start: number;
  readonly size: number;
  readonly charset?: string;
  readonly work: Work;
}

/** A file up to this size is fetched whole, with its neighbours. A larger one is read by the ranges that are asked for. */
const MAX_SMALL_FILE_BYTES = MIB;
const WINDOW_BYTES = 4 * MIB;

interface Window<Work> {
  readonly reads: PackedRead<Work>[];
  readonly start: number;
  end: number;
  readonly isSmall: boolean;
}

/** The range of each run of small files that a task fetches with one request. */
export function smallFileSpans(reads: readonly PackedRead<unknown>[]): [start: number, end: number][] {
  return windowsOf(reads)
    .filter(({ isSmall }) => isSmall)
    .map(({ start, end }) => [start, end]);
}

/** Each read with its file. The next run of small files is fetched while the caller works on this one. */
export async function* unpack<Work>(
  pack: ByteSource,
  reads: readonly PackedRead<Work>[],
): AsyncGenerator<[ByteSource, Work]> {
  const windows = windowsOf(reads);
  const fetch = (window: Window<Work> | undefined): Promise<Uint8Array> | undefined => {
    const fetching = window?.isSmall ? pack.read(window.start, window.end) : undefined;
    // A failed read-ahead matters only if the caller goes on to await it.
    fetching?.catch(() => {});
    return fetching;
  };
  let ahead = fetch(windows[0]);
  for (const [index, window] of windows.entries()) {
    const bytes = await ahead;
    ahead = fetch(windows[index + 1]);
    for (const { name, start, size, charset, work } of window.reads) {
      const read: ByteSource['read'] = async (from, to) => {
        const [first, last] = [start + Math.min(from, size), start + Math.min(to, size)];
        return bytes ? bytes.slice(first - window.start, last - window.start) : pack.read(first, last);
      };
      yield [{ name, size, charset, read }, work];
    }
  }
}

function windowsOf<Work>(reads: readonly PackedRead<Work>[]): Window<Work>[] {
  const windows: Window<Work>[] = [];
  for (const read of reads) {
    const { start, size } = read;
    const isSmall = size <= MAX_SMALL_FILE_BYTES;
    const last = windows.at(-1);
    if (isSmall && last?.isSmall && start >= last.start && start + size - last.start <= WINDOW_BYTES) {
      last.reads.push(read);
      last.end = Math.max(last.end, start + size);
    } else windows.push({ reads: [read], start, end: start + size, isSmall });
  }
  return windows;
}
