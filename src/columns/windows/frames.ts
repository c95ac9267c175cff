/** The frame of each row. Neither of its ends ever moves back from one row to the next. */

import { type ColumnVector, valueAt } from '../batch.ts';
import { comparatorFor } from '../compare.ts';
import type { DataType } from '../types.ts';
import type { FrameEdge, SortDirection, WindowFrame } from '../window.ts';
import type { Ranges, WindowRows } from './boundaries.ts';

/** An operand of a window function, for all rows of the partitions at hand. */
export interface Operand {
  readonly column: ColumnVector;
  readonly type: DataType;
}

type EdgeFinder = (rows: WindowRows) => Int32Array;

/** Orders the key of one row against the limit of another, in the window's order. */
function limitComparator(
  { column: keys, type }: Operand,
  { column: limits }: Operand,
  { ascending, nullsFirst }: SortDirection,
): (row: number, current: number) => number {
  const compare = comparatorFor(type);
  const sign = ascending ? 1 : -1;
  return (row, current) => {
    const key = valueAt(keys, row);
    const limit = valueAt(limits, current);
    if (key === limit) return 0;
    if (key === null || limit === null) return (key === null) === nullsFirst ? -1 : 1;
    return sign * compare(key, limit);
  };
}

function valueEdge(compare: (row: number, current: number) => number, isUpper: boolean): EdgeFinder {
  const bar = isUpper ? 1 : 0;
  let cursor = 0;
  return ({ first, length, partitions: { starts, ends } }) => {
    const edges = new Int32Array(length);
    for (let index = 0; index < length; index++) {
      const end = ends[index] as number;
      cursor = Math.max(cursor, starts[index] as number);
      while (cursor < end && Math.sign(compare(cursor, first + index)) < bar) cursor++;
      edges[index] = cursor;
    }
    return edges;
  };
}

function rowEdge(offset: number): EdgeFinder {
  return ({ first, length, partitions: { starts, ends } }) => {
    const edges = new Int32Array(length);
    for (let index = 0; index < length; index++)
      edges[index] = Math.min(
        Math.max(first + index + offset, starts[index] as number),
        ends[index] as number,
      );
    return edges;
  };
}

/** Gives a function from each run of rows, in turn, to their frames. `direction` is that of the first sort key. */
export function frameFinder(
  frame: WindowFrame,
  operands: readonly Operand[],
  direction: SortDirection | undefined,
): (rows: WindowRows) => Ranges {
  const finderOf = (edge: FrameEdge, side: keyof Ranges): EdgeFinder => {
    switch (edge.kind) {
      case 'unbounded':
        return (rows) => rows.partitions[side];
      case 'peers':
        return (rows) => rows.peers[side];
      case 'rows':
        return rowEdge(side === 'ends' ? edge.offset + 1 : edge.offset);
      case 'value': {
        const [key, limit] = [operands[edge.key] as Operand, operands[edge.limit] as Operand];
        return valueEdge(limitComparator(key, limit, direction as SortDirection), side === 'ends');
      }
    }
  };
  const [lower, upper] = [finderOf(frame.lower, 'starts'), finderOf(frame.upper, 'ends')];
  return (rows) => {
    const [starts, ends] = [lower(rows), upper(rows).slice()];
    for (let index = 0; index < ends.length; index++)
      ends[index] = Math.max(starts[index] as number, ends[index] as number);
    return { starts, ends };
  };
}
