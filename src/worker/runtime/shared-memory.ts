import { MIB } from '../../core/limits.ts';

const PRESSURE_STEP_BYTES = 256 * MIB;

let unaccountedBytes = 0;

/**
 * Shared memory is freed once every thread has collected its reference, but V8 does not count it when it decides
 * whether to collect, and a worker that loops over numbers allocates nothing else. An ordinary buffer that is
 * never touched costs no pages, and makes V8 count the same bytes.
 */
export function noteSharedMemory(arrays: readonly Uint8Array[]): void {
  for (const { buffer, length } of arrays) if (!(buffer instanceof ArrayBuffer)) unaccountedBytes += length;
  if (unaccountedBytes < PRESSURE_STEP_BYTES) return;
  unaccountedBytes = 0;
  void new ArrayBuffer(PRESSURE_STEP_BYTES).byteLength;
}
