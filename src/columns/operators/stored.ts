/** The form in which a cache keeps batches: few and large, and such that a column that is not read costs nothing. */

import { decode } from '../../core/codec/decoder.ts';
import { encode } from '../../core/codec/encoder.ts';
import { plainData } from '../../core/codec/plain.ts';
import { MIB } from '../../core/limits.ts';
import {
  BATCH_ROWS,
  type ColumnBatch,
  type ColumnVector,
  isNestedColumn,
  mapChildren,
  type NestedColumn,
  type Nulls,
  type NumberColumn,
  type StringColumn,
} from '../batch.ts';
import { packed } from '../string-packer.ts';
import type { DataType, Value } from '../types.ts';
import { type Batches, bytesOf, compact, concatBatches, slice } from './rows.ts';
import { withoutRepeats } from './string-rows.ts';

/**
 * The most rows in a cached batch. Each has its own dictionaries to look up, so longer ones are read faster.
 */
const MAX_STORED_ROWS = 32 * BATCH_ROWS;
const MAX_STORED_BYTES = 32 * MIB;

/** A cached column. Numbers and packed strings are read in place, and all else stays encoded until it is asked for. */
type StoredColumn =
  | NumberColumn
  | StringColumn
  | NestedColumn
  | { readonly layout: 'boxed'; readonly encoded: Uint8Array; readonly nulls: Nulls };

export interface StoredBatch {
  readonly length: number;
  readonly columns: readonly StoredColumn[];
}

function withPackedStrings(column: ColumnVector): ColumnVector {
  if (isNestedColumn(column)) return mapChildren(column, withPackedStrings);
  return column.layout === 'strings' ? { ...column, dictionary: packed(column.dictionary) } : column;
}

export function store({ length, columns }: ColumnBatch): StoredBatch {
  const stored = columns.map(
    (column): StoredColumn =>
      column.layout === 'boxed'
        ? { layout: 'boxed', encoded: encode(column.values, plainData), nulls: column.nulls }
        : (withPackedStrings(column) as StoredColumn),
  );
  return { length, columns: stored };
}

function storeTogether(types: readonly DataType[], batches: readonly ColumnBatch[]): StoredBatch {
  const { length, columns } = concatBatches(types, batches);
  return store({
    length,
    columns: columns.map((column) => (column.layout === 'strings' ? withoutRepeats(column) : column)),
  });
}

export async function* storeAll(types: readonly DataType[], input: Batches): AsyncGenerator<StoredBatch> {
  const held: ColumnBatch[] = [];
  let [rows, bytes] = [0, 0];
  for await (const batch of input) {
    const compacted = compact(batch);
    held.push(compacted);
    rows += batch.length;
    bytes += bytesOf(compacted);
    if (rows < MAX_STORED_ROWS && bytes < MAX_STORED_BYTES) continue;
    yield storeTogether(types, held.splice(0));
    [rows, bytes] = [0, 0];
  }
  if (held.length > 0) yield storeTogether(types, held);
}

/** Those columns of a stored batch, in batches that fit a processor's cache. */
export function* restore(
  stored: StoredBatch,
  positions: readonly number[],
  batchRows = BATCH_ROWS,
): Generator<ColumnBatch> {
  const { length } = stored;
  const columns = positions.map((position): ColumnVector => {
    const column = stored.columns[position] as StoredColumn;
    if (column.layout !== 'boxed') return column;
    return { layout: 'boxed', values: decode(column.encoded, plainData) as Value[], nulls: column.nulls };
  });
  // An expression is computed once a batch for each entry of a dictionary, which pays only if the batch is the longer.
  const step = columns.reduce((rows, column) => {
    const entries = column.layout === 'strings' ? column.dictionary.length : 0;
    return entries < Math.min(length / 2, BATCH_ROWS)
      ? Math.max(rows, Math.min(BATCH_ROWS, 4 * entries))
      : rows;
  }, batchRows);
  for (let start = 0; start < length; start += step) yield slice({ length, columns }, start, start + step);
}
