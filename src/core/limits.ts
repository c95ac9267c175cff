export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;

/**
 * The largest encoded value. It is decoded from one `ArrayBuffer`, and a browser will not allocate one much past this.
 */
export const MAX_ENCODED_BYTES = 2 * GIB - 4 * MIB;
/** A captured value past this size travels as a broadcast. */
export const MAX_CAPTURED_BYTES = MIB;
/** What one action may bring back by default. A tab has about 4 GiB for the decoded records. */
export const DEFAULT_MAX_RESULT_BYTES = GIB;
/** The most records in a result. V8 cannot grow an array much past twice this length. */
export const MAX_RESULT_RECORDS = 50_000_000;
/** The deepest nesting of a value. Values are walked recursively, and a worker's stack holds not much more. */
export const MAX_DEPTH = 500;
/** The most partitions of an RDD. The driver keeps a record of each while its stage runs. */
export const MAX_PARTITIONS = 1_000_000;

/** A size for people to read, such as "1.5 MiB". */
export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  let unit = 0;
  let size = bytes;
  for (; size >= 1000 && unit < units.length - 1; unit++) size /= KIB;
  return `${Number(size.toFixed(size < 100 ? 1 : 0))} ${units[unit]}`;
}
