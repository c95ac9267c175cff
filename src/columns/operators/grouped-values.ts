/** The aggregates whose state is their arguments themselves: `collect_list`, and any aggregate of distinct values. */

import type { ColumnBatch, ColumnVector, ListColumn, NumberColumn } from '../batch.ts';
import { presentSizes } from '../nested/rows.ts';
import { type DataType, INTEGER } from '../types.ts';
import type { Aggregator } from './aggregator.ts';
import { firstRows, KeyTable, normalised } from './key-table.ts';
import { bytesOf, compact, concatBatches, rowsWhere, takeColumns, takeRows } from './rows.ts';
import { anyNull } from './totals.ts';

/** Rows of arguments with their groups, in the order in which they came. Rows with a NULL are left out. */
class GroupedValues {
  bytes = 0;
  readonly #types: readonly DataType[];
  /** The first column of each is the group. */
  #batches: ColumnBatch[] = [];

  constructor(types: readonly DataType[]) {
    this.#types = [INTEGER, ...types];
  }

  /** Keeps those rows of the arguments, or all. */
  add(groups: Int32Array, args: readonly ColumnVector[], rows?: Int32Array): void {
    const nulls = anyNull(args);
    const isPresent = (row: number) => !nulls?.[row];
    const kept = rows ? (nulls ? rows.filter(isPresent) : rows) : rowsWhere(groups.length, isPresent);
    if (kept.length === 0) return;
    const columns = [groupColumn(groups), ...args.map((arg) => ({ ...arg, nulls: null }))];
    const batch = compact(takeRows({ length: groups.length, columns }, kept));
    this.#batches.push(batch);
    this.bytes += bytesOf(batch);
  }

  all(): [groups: Int32Array, args: ColumnVector[]] {
    const all = concatBatches(this.#types, this.#batches);
    this.#batches = all.length > 0 ? [all] : [];
    const [groups, ...args] = all.columns;
    return [(groups as NumberColumn).values as Int32Array, args];
  }

  /** For each argument, a list of its values for each group. */
  lists(size: number): ListColumn[] {
    const [groups, args] = this.all();
    const [offsets, sizes] = [new Int32Array(size), new Int32Array(size)];
    for (let row = 0; row < groups.length; row++) (sizes[groups[row] as number] as number)++;
    for (let group = 1; group < size; group++)
      offsets[group] = (offsets[group - 1] as number) + (sizes[group - 1] as number);
    const next = offsets.slice();
    const order = new Int32Array(groups.length);
    for (let row = 0; row < groups.length; row++) order[(next[groups[row] as number] as number)++] = row;
    return takeColumns(args, order).map((child) => ({ layout: 'list', offsets, sizes, child, nulls: null }));
  }
}

function groupColumn(groups: Int32Array): ColumnVector {
  return { layout: 'numbers', values: groups, nulls: null };
}

/** For each element of the lists in turn, what `numberOf` gives for its row and its place in that row's list. */
function byElement(list: ListColumn, numberOf: (row: number, place: number) => number): Int32Array {
  const sizes = presentSizes(list);
  const numbers = new Int32Array(sizes.reduce((sum, size) => sum + size, 0));
  for (let row = 0, at = 0; row < sizes.length; row++)
    for (let place = 0; place < (sizes[row] as number); place++) numbers[at++] = numberOf(row, place);
  return numbers;
}

/** Merges states that are lists of arguments, by adding their elements. */
function mergingBy(add: Aggregator['add']): Aggregator['merge'] {
  return (groups, size, state) => {
    const lists = state as readonly ListColumn[];
    const args = lists.flatMap((list) =>
      takeColumns(
        [list.child],
        byElement(list, (row, place) => (list.offsets[row] as number) + place),
      ),
    );
    add(
      byElement(lists[0] as ListColumn, (row) => groups[row] as number),
      size,
      args,
    );
  };
}

export function collector(element: DataType): Aggregator {
  const values = new GroupedValues([element]);
  const add: Aggregator['add'] = (groups, _, args) => values.add(groups, args);
  return {
    add,
    merge: mergingBy(add),
    state: (size) => values.lists(size),
    result: (size) => values.lists(size)[0] as ListColumn,
    bytes: () => values.bytes,
  };
}

/** Keeps each group's distinct arguments, and gives them to a plain aggregate at the end. */
export function distinct(types: readonly DataType[], plain: () => Aggregator): Aggregator {
  const seen = new KeyTable(1 + types.length);
  const values = new GroupedValues(types);
  const add: Aggregator['add'] = (groups, _, args) => {
    const before = seen.size;
    const ids = seen.add([groupColumn(groups), ...args], groups.length);
    values.add(groups, args, firstRows(ids, before, seen.size));
  };
  return {
    add,
    merge: mergingBy(add),
    state: (size) => values.lists(size),
    result(size) {
      const [groups, args] = values.all();
      const aggregator = plain();
      aggregator.add(groups, size, args.map(normalised));
      return aggregator.result(size);
    },
    bytes: () => values.bytes + seen.bytes,
  };
}
