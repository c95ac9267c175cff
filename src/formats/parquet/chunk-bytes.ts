import type { ByteSource } from '../../core/kernel.ts';
import { KIB } from '../../core/limits.ts';
import { CHUNK_BYTES, joinChunks, readChunks } from '../chunks.ts';
import type { Chunk } from './pages.ts';

/** Neighbouring chunks are read together up to this size, since each read may be a round trip to a server. */
const MAX_RUN_BYTES = CHUNK_BYTES;
/** Some writers put a chunk's description after it. */
const MAX_GAP_BYTES = KIB;
/** Each read of a Blob is a round trip to the browser's process, which costs as much as this many bytes. */
const MAX_BLOB_GAP_BYTES = 64 * KIB;
const MAX_AHEAD_BYTES = 16 * CHUNK_BYTES;

interface Run {
  readonly start: number;
  end: number;
  /** How many of its chunks have yet to be asked for. */
  waiting: number;
  bytes?: Uint8Array | Promise<Uint8Array | undefined>;
}

/**
 * Gives a function that reads any of those column chunks, one at a time and each once. Where the worker has the file's
 * Blob, it starts to read them all at once.
 */
export function chunkReader(
  file: ByteSource,
  chunks: readonly Chunk[],
): (chunk: Chunk) => Promise<Uint8Array> {
  const bytesInAll = chunks.reduce((sum, { start, end }) => sum + end - start, 0);
  const blob = bytesInAll <= MAX_AHEAD_BYTES ? file.localBlob : undefined;
  const [maxGap, maxRun] = blob ? [MAX_BLOB_GAP_BYTES, MAX_AHEAD_BYTES] : [MAX_GAP_BYTES, MAX_RUN_BYTES];
  const runs = new Map<Chunk, Run>();
  let run: Run | undefined;
  for (const chunk of chunks.toSorted((first, second) => first.start - second.start)) {
    const { start, end } = chunk;
    if (!run || start > run.end + maxGap || end - run.start > maxRun) run = { start, end, waiting: 0 };
    run.end = Math.max(run.end, end);
    run.waiting++;
    runs.set(chunk, run);
  }
  if (blob) for (const each of new Set(runs.values())) each.bytes = readAhead(blob, each);
  return async (chunk) => {
    const own = runs.get(chunk) as Run;
    const bytes = (await own.bytes) ?? (await readRun(file, own));
    own.bytes = --own.waiting > 0 ? bytes : undefined;
    return bytes.subarray(chunk.start - own.start, chunk.end - own.start);
  };
}

/** If this fails, reading through the executor meets the same failure, and explains it. */
async function readAhead(blob: Blob, { start, end }: Run): Promise<Uint8Array | undefined> {
  const buffer = await blob
    .slice(start, end)
    .arrayBuffer()
    .catch(() => undefined);
  return buffer?.byteLength === end - start ? new Uint8Array(buffer) : undefined;
}

async function readRun(file: ByteSource, { start, end }: Run): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for await (const piece of readChunks(file, start, end, 4 * CHUNK_BYTES)) pieces.push(piece);
  const bytes = joinChunks(pieces);
  // A decoder refuses shared memory, which is how a peer keeps the pieces of a file.
  return bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice();
}
