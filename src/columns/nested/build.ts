/** Takes arrays, maps and structs apart into their columns. */

import type { ListColumn, Nulls, StructColumn } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { DataType, Field, Value } from '../types.ts';

export function listColumnOf(element: DataType, lists: readonly Value[], nulls: Nulls): ListColumn {
  const offsets = new Int32Array(lists.length);
  const sizes = new Int32Array(lists.length);
  const items: Value[] = [];
  let previous: readonly Value[] = [];
  let start = 0;
  for (let row = 0; row < lists.length; row++) {
    const list = lists[row] as readonly Value[] | null;
    // A constant is the same array in every row, and its elements are held once.
    if (list !== null && list !== previous) {
      start = items.length;
      for (let index = 0; index < list.length; index++) items.push(list[index] as Value);
      previous = list;
    }
    offsets[row] = start;
    sizes[row] = list?.length ?? 0;
  }
  return { layout: 'list', offsets, sizes, child: columnOf(element, items), nulls };
}

export function structColumnOf(
  fields: readonly Field[],
  structs: readonly Value[],
  nulls: Nulls,
): StructColumn {
  const children = fields.map(({ type }, index) =>
    columnOf(
      type,
      structs.map((struct) => (struct === null ? null : ((struct as Value[])[index] as Value))),
    ),
  );
  return { layout: 'struct', length: structs.length, children, nulls };
}
