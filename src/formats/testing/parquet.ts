import type { TypeRules } from '../../columns/types.ts';
import { scanParquet } from '../parquet/kernels.ts';
import { openParquetFile } from '../parquet/open.ts';
import type { PruningCondition } from '../parquet/pruning.ts';
import { memorySource, rowsOf, runRanges } from './files.ts';

/** Reads a Parquet file in memory, and counts the scan's reads and their bytes. */
export async function readParquet(
  bytes: Uint8Array,
  columns?: number[],
  filters: (PruningCondition & { column: number })[] = [],
  types: TypeRules = 'javascript',
) {
  const source = memorySource(bytes);
  const parquet = await openParquetFile(source, types);
  let [reads, bytesRead] = [0, 0];
  const counting = {
    ...source,
    read(start: number, end: number) {
      reads++;
      bytesRead += end - start;
      return source.read(start, end);
    },
  };
  const work = parquet.plan(columns ?? [...parquet.columns.keys()], filters, 32);
  const rows = rowsOf(await runRanges(scanParquet, counting, work));
  return { fields: parquet.columns.map(({ field }) => field), rows, reads, bytesRead };
}
