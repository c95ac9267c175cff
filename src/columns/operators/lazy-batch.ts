import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { gatherInts } from './loops.ts';
import { takeColumns } from './rows.ts';
import type { Arrays } from './scratch.ts';

/** Those rows of a column, or all of them. */
export interface LazyColumn {
  readonly source: ColumnVector;
  readonly rows: Int32Array | undefined;
}

export function lazyColumns(columns: readonly ColumnVector[], rows?: Int32Array): LazyColumn[] {
  return columns.map((source) => ({ source, rows }));
}

/**
 * A batch whose columns are gathered only when they are read, so that a run of filters and joins copies just the rows that
 * come through it. Its arrays may be overwritten once the next batch is asked for.
 */
export class LazyBatch {
  readonly length: number;
  readonly #columns: LazyColumn[];

  constructor(length: number, columns: LazyColumn[]) {
    this.length = length;
    this.#columns = columns;
  }

  static of({ length, columns }: ColumnBatch): LazyBatch {
    return new LazyBatch(length, lazyColumns(columns));
  }

  get positions(): number[] {
    return [...this.#columns.keys()];
  }

  /** Gathers a column, and keeps it for as long as this batch lives, which `arrays` must allow. */
  column(position: number, arrays: Arrays): ColumnVector {
    const { source, rows } = this.#columns[position] as LazyColumn;
    if (!rows) return source;
    const [column = source] = takeColumns([source], rows, false, arrays);
    this.#columns[position] = { source: column, rows: undefined };
    return column;
  }

  gathered(arrays: Arrays, positions: readonly number[] = this.positions): ColumnBatch {
    return { length: this.length, columns: positions.map((position) => this.column(position, arrays)) };
  }

  /** Those columns as they are. */
  pick(positions: readonly number[]): LazyColumn[] {
    return positions.map((position) => this.#columns[position] as LazyColumn);
  }

  /** Those rows of those columns. Columns that were to be gathered by the same rows still are. */
  take(positions: readonly number[], taken: Int32Array | undefined, arrays: Arrays): LazyColumn[] {
    if (!taken) return this.pick(positions);
    const composed = new Map<Int32Array, Int32Array>();
    return this.pick(positions).map(({ source, rows }) => {
      if (!rows) return { source, rows: taken };
      let both = composed.get(rows);
      if (!both) {
        both = arrays.ints(taken.length);
        gatherInts(rows, taken, both);
        composed.set(rows, both);
      }
      return { source, rows: both };
    });
  }
}

export type LazyBatches = AsyncIterable<LazyBatch>;
