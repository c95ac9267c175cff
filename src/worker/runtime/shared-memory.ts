import { MIB } from '../../core/limits.ts';

const PRESSURE_STEP_BYTES = 256 * MIB;
const MAX_COUNTED_BLOCKS = 4096;

let unaccountedBytes = 0;
/** The blocks that were counted lately. Reading a cached one again holds no more memory, and should force no collection. */
const counted = new Set<string>();

/**
 * Shared memory is freed once every thread has collected its reference, but V8 does not count it when it decides
 * whether to collect, and a worker that loops over numbers allocates nothing else. An ordinary buffer that is
 * never touched costs no pages, and makes V8 count the same bytes.
 */
export function noteSharedMemory(
  arrays: readonly Uint8Array[],
  inputs: readonly { id: string }[] = [],
): void {
  if (counted.size > MAX_COUNTED_BLOCKS) counted.clear();
  for (const [index, { buffer, length }] of arrays.entries()) {
    const id = inputs[index]?.id;
    if (buffer instanceof ArrayBuffer || counted.has(id as string)) continue;
    if (id) counted.add(id);
    unaccountedBytes += length;
  }
  if (unaccountedBytes < PRESSURE_STEP_BYTES) return;
  unaccountedBytes = 0;
  void new ArrayBuffer(PRESSURE_STEP_BYTES).byteLength;
}
