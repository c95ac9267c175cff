import { GIB, MIB } from '../core/limits.ts';

/** A spreadsheet has 16,384 columns. In JSON and Parquet, nested fields count too. */
export const MAX_COLUMNS = 20_000;
/** One CSV row or JSON record, and so one field. An unclosed quote is found out within this distance. */
export const MAX_RECORD_BYTES = 64 * MIB;
/** Arrays and structs within each other. */
export const MAX_NESTING = 100;
/** One column of one Parquet row group, as stored or as decompressed. */
export const MAX_COLUMN_CHUNK_BYTES = GIB;

/** Deflate tops out near 1,030 to 1. A table of one repeated row reaches about 500, and real data under 50. */
const MAX_GZIP_RATIO = 700;

export function maxGunzippedBytes(fileBytes: number): number {
  return Math.min(32 * GIB, Math.max(32 * MIB, MAX_GZIP_RATIO * fileBytes));
}
