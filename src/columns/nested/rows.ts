/** Compacting and joining up nested columns, child by child. */

import {
  type ColumnVector,
  type ListColumn,
  lengthOf,
  type NestedColumn,
  type Nulls,
  type StructColumn,
} from '../batch.ts';
import { concatColumn, sliceColumn, takeColumns } from '../operators/rows.ts';

/** The number of elements in each row, with 0 for a NULL. */
export function presentSizes({ sizes, nulls }: ListColumn): Int32Array {
  return nulls ? sizes.map((size, row) => (nulls[row] === 0 ? size : 0)) : sizes;
}

/**
 * The list with a child of only the elements that its rows use, in their order. If rows share elements so that this would
 * be a longer child, the list stays as it is.
 */
export function trimmed(list: ListColumn): ListColumn {
  const sizes = presentSizes(list);
  const offsets = new Int32Array(sizes.length);
  let total = 0;
  let first = -1;
  let isInOrder = true;
  for (let row = 0; row < sizes.length; row++) {
    offsets[row] = total;
    if (sizes[row] === 0) continue;
    if (first < 0) first = list.offsets[row] as number;
    if (list.offsets[row] !== first + total) isInOrder = false;
    total += sizes[row] as number;
  }
  if (total >= lengthOf(list.child)) return list;
  const { nulls } = list;
  const start = Math.max(first, 0);
  if (isInOrder)
    return { layout: 'list', offsets, sizes, child: sliceColumn(list.child, start, start + total), nulls };
  const elements = new Int32Array(total);
  for (let row = 0, at = 0; row < sizes.length; row++)
    for (let from = list.offsets[row] as number, end = at + (sizes[row] as number); at < end; )
      elements[at++] = from++;
  return {
    layout: 'list',
    offsets,
    sizes,
    child: takeColumns([list.child], elements)[0] as ColumnVector,
    nulls,
  };
}

/** Joins up columns of one nested type. */
export function concatNested(parts: readonly NestedColumn[], length: number, nulls: Nulls): NestedColumn {
  const [first] = parts;
  if (first?.layout === 'struct') {
    const children = first.children.map((_, index) =>
      concatColumn(
        undefined,
        parts.map((part) => (part as StructColumn).children[index] as ColumnVector),
        length,
      ),
    );
    return { layout: 'struct', length, children, nulls };
  }
  const lists = (parts as readonly ListColumn[]).map(trimmed);
  const offsets = new Int32Array(length);
  const sizes = new Int32Array(length);
  let [row, elements] = [0, 0];
  for (const list of lists) {
    sizes.set(list.sizes, row);
    for (let own = 0; own < list.offsets.length; own++)
      offsets[row++] = elements + (list.offsets[own] as number);
    elements += lengthOf(list.child);
  }
  const child = concatColumn(
    undefined,
    lists.map((list) => list.child),
    elements,
  );
  return { layout: 'list', offsets, sizes, child, nulls };
}
