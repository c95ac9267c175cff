import { GIB, MIB } from '../core/limits.ts';

/** The most columns in a file. A spreadsheet has up to 16,384. In JSON and Parquet, nested fields count too. */
export const MAX_COLUMNS = 20_000;
/** The longest CSV row or JSON record, and so field. An unclosed quote is found out within this distance. */
export const MAX_RECORD_BYTES = 64 * MIB;
/** The deepest nesting of arrays and structs. */
export const MAX_NESTING = 100;
/** The largest column of one Parquet row group, as stored or as decompressed. */
export const MAX_COLUMN_CHUNK_BYTES = GIB;

/**
 * The most that a compressed file or an archive may expand. Deflate tops out near 1,030 to 1, one repeated row near
 * 500, and real data under 50.
 */
const MAX_UNPACKED_RATIO = 700;

export function maxUnpackedBytes(fileBytes: number): number {
  return Math.min(32 * GIB, Math.max(32 * MIB, MAX_UNPACKED_RATIO * fileBytes));
}
