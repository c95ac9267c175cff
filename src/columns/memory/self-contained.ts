import type { ColumnBatch } from '../batch.ts';
import { compact } from '../operators/rows.ts';

/**
 * The batch without what other batches' rows need, so that its size is its own. Unlike `compact` it leaves alone a
 * dictionary that is no longer than its column, since copying strings is most of the cost of sorting or spilling them.
 */
export function selfContained({ length, columns }: ColumnBatch): ColumnBatch {
  const own = columns.flatMap((column) =>
    column.layout === 'strings' && column.dictionary.length <= length
      ? column
      : compact({ length, columns: [column] }).columns,
  );
  return { length, columns: own };
}
