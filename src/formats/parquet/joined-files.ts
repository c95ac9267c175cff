import type { FileMetaData } from 'hyparquet';
import type { ByteSource } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';

const MAGIC = 'PAR1';
/** The most that a writer leaves between what its footer describes and the footer, such as a last Bloom filter. */
const MAX_SLACK_BYTES = 2 * MIB;

/**
 * Where the last of several Parquet files starts, if they were joined into one. Only its footer is seen, whose
 * offsets count from that start, and so would lead into the first file's data. What gives this away is the gap
 * between the end of all that the footer describes and the footer itself: it is as long as the files before.
 */
export async function startOfLastFile(
  file: ByteSource,
  metadata: FileMetaData,
  footerStart: number,
): Promise<number | undefined> {
  const gap = footerStart - describedEnd(metadata);
  if (gap < MAGIC.length) return undefined;
  const from = Math.max(0, gap - MAX_SLACK_BYTES);
  const text = new TextDecoder('latin1').decode(await file.read(from, gap + MAGIC.length));
  if (text.endsWith(MAGIC)) return gap;
  const seam = text.lastIndexOf(MAGIC + MAGIC);
  return seam < 0 ? undefined : from + seam + MAGIC.length;
}

function describedEnd({ row_groups: groups }: FileMetaData): number {
  let end = MAGIC.length;
  const cover = (offset: bigint | undefined, length: bigint | number | undefined): void => {
    end = Math.max(end, Number(offset ?? 0) + Number(length ?? 0));
  };
  for (const column of groups.flatMap(({ columns }) => columns)) {
    const chunk = column.meta_data;
    cover(chunk?.dictionary_page_offset || chunk?.data_page_offset, chunk?.total_compressed_size);
    cover(chunk?.bloom_filter_offset, chunk?.bloom_filter_length);
    cover(column.column_index_offset, column.column_index_length);
    cover(column.offset_index_offset, column.offset_index_length);
  }
  return end;
}
