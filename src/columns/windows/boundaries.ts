/** Where the partitions of sorted rows begin, and their runs of peers: the rows that tie in the window's order. */

import { type ColumnBatch, type ColumnVector, valueAt } from '../batch.ts';
import { comparatorFor } from '../compare.ts';
import type { DataType, Value } from '../types.ts';
import type { WindowCall, Windowing } from './windowing.ts';

/** What begins at a row. A new partition is also a new run of peers. */
export const NEW_PEERS = 1;
export const NEW_PARTITION = 3;

/** Whether any of the calls depends on which rows are peers. If none does, the sort keys are not compared. */
export function readsPeers(calls: readonly WindowCall[]): boolean {
  return calls.some(({ fn, frame }) => {
    if (fn.kind === 'ranking') return fn.name !== 'row_number';
    return (
      (fn.kind === 'nth' || fn.kind === 'aggregate') && [frame.lower.kind, frame.upper.kind].includes('peers')
    );
  });
}

function differ(type: DataType): (a: Value, b: Value) => boolean {
  if (type.kind === 'string') return (a, b) => a !== b;
  const compare = comparatorFor(type);
  return (a, b) => a !== b && (a === null || b === null || compare(a, b) !== 0);
}

/** Marks each row but the first whose value differs from the one before. */
function markChanges(marks: Uint8Array, mark: number, column: ColumnVector, type: DataType): void {
  const differs = differ(type);
  const { nulls } = column;
  const hints =
    column.layout === 'numbers' ? column.values : column.layout === 'strings' ? column.codes : null;
  const isPlain = column.layout === 'numbers' && !nulls && type.kind !== 'double';
  for (let row = 1; row < marks.length; row++) {
    if (hints !== null && hints[row] === hints[row - 1] && (nulls === null || nulls[row] === nulls[row - 1]))
      continue;
    if (isPlain || marks[row] === NEW_PARTITION || differs(valueAt(column, row), valueAt(column, row - 1)))
      (marks[row] as number) |= mark;
  }
}

/** Gives a function that marks the rows of each batch of a sorted stream, in turn. */
export function boundaryMarker({
  types,
  partitionBy,
  orders,
  calls,
}: Windowing): (batch: ColumnBatch) => Uint8Array {
  const keys = [
    ...partitionBy.map((column) => ({ column, mark: NEW_PARTITION })),
    ...(readsPeers(calls) ? orders : []).map(({ column }) => ({ column, mark: NEW_PEERS })),
  ];
  let last: Value[] | undefined;
  return ({ length, columns }) => {
    const marks = new Uint8Array(length);
    if (!last) marks[0] = NEW_PARTITION;
    last = keys.map(({ column: position, mark }, index) => {
      const [column, type] = [columns[position] as ColumnVector, types[position] as DataType];
      if (last && differ(type)(last[index] as Value, valueAt(column, 0))) (marks[0] as number) |= mark;
      markChanges(marks, mark, column, type);
      return valueAt(column, length - 1);
    });
    return marks;
  };
}

/** For each of some consecutive rows, a range of rows: from `starts[i]` up to `ends[i]`. */
export interface Ranges {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Gives a function that tells which partition, or run of peers, each of the next `count` rows is in. */
export function rangeReader(marks: Uint8Array, mark: number): (count: number) => Ranges {
  let [row, start, end] = [0, 0, 0];
  return (count) => {
    const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
    for (let index = 0; index < count; index++, row++) {
      if (row === end) {
        start = end++;
        while (end < marks.length && (marks[end] as number) < mark) end++;
      }
      starts[index] = start;
      ends[index] = end;
    }
    return { starts, ends };
  };
}

/** Consecutive rows of some whole partitions, which begin at row `first` of those. */
export interface WindowRows {
  readonly first: number;
  readonly length: number;
  readonly partitions: Ranges;
  readonly peers: Ranges;
}

/** Computes a function for the rows of some whole partitions. It is given all those rows in order, some at a time. */
export type WindowEvaluator = (rows: WindowRows) => ColumnVector;
