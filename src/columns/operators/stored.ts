/** The form in which a cache keeps batches: few and large, and such that a column that is not read costs nothing. */

import { decode } from '../../core/codec/decoder.ts';
import { encode } from '../../core/codec/encoder.ts';
import { plainData } from '../../core/codec/plain.ts';
import { MIB } from '../../core/limits.ts';
import { BATCH_ROWS, type ColumnBatch, type ColumnVector, type Nulls, type NumberColumn } from '../batch.ts';
import type { DataType, Value } from '../types.ts';
import { type Batches, bytesOf, compact, concatBatches, slice } from './rows.ts';

/**
 * The most rows in a cached batch. Each has its own dictionaries to decode and look up, so longer ones are read faster.
 */
const MAX_STORED_ROWS = 32 * BATCH_ROWS;
const MAX_STORED_BYTES = 32 * MIB;

/** A cached column. Typed arrays are read in place, and all else stays encoded until it is asked for. */
type StoredColumn =
  | NumberColumn
  | {
      readonly layout: 'strings';
      readonly codes: Int32Array;
      readonly encoded: Uint8Array;
      readonly nulls: Nulls;
    }
  | { readonly layout: 'boxed'; readonly encoded: Uint8Array; readonly nulls: Nulls };

export interface StoredBatch {
  readonly length: number;
  readonly columns: readonly StoredColumn[];
}

export function store({ length, columns }: ColumnBatch): StoredBatch {
  const stored = columns.map((column): StoredColumn => {
    const { nulls } = column;
    if (column.layout === 'numbers') return column;
    if (column.layout === 'boxed')
      return { layout: 'boxed', encoded: encode(column.values, plainData), nulls };
    return { layout: 'strings', codes: column.codes, encoded: encode(column.dictionary, plainData), nulls };
  });
  return { length, columns: stored };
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
    yield store(concatBatches(types, held.splice(0)));
    [rows, bytes] = [0, 0];
  }
  if (held.length > 0) yield store(concatBatches(types, held));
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
    if (column.layout === 'numbers') return column;
    const { nulls } = column;
    const values = decode(column.encoded, plainData);
    return column.layout === 'boxed'
      ? { layout: 'boxed', values: values as Value[], nulls }
      : { layout: 'strings', codes: column.codes, dictionary: values as string[], nulls };
  });
  // An operator may go through a whole dictionary for each batch, so a batch is no shorter than its dictionaries.
  const step = columns.reduce(
    (rows, column) => Math.max(rows, column.layout === 'strings' ? column.dictionary.length : 0),
    batchRows,
  );
  for (let start = 0; start < length; start += step) yield slice({ length, columns }, start, start + step);
}
