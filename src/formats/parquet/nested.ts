/** Makes the offsets and children of a nested column from the levels of its leaves. No value is boxed on the way. */

import { type ColumnVector, lengthOf, type Nulls } from '../../columns/batch.ts';
import { takeColumns } from '../../columns/operators/rows.ts';
import { readUpTo } from './flat.ts';
import type { Page } from './pages.ts';
import { type Leaf, leavesOf, type SchemaNode } from './schema.ts';

/** One leaf's levels for each of its entries, and its values that are not NULL. */
interface Entries {
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  readonly values: ColumnVector;
}

/** The levels of the list that holds a node. An entry starts a row of the node if it is an item of that list. */
interface Holder {
  /** The least definition level of an item. */
  readonly defined: number;
  /** The greatest repetition level that starts an item. */
  readonly repeated: number;
}

/** The pages of a leaf, which have that many levels in all. */
export interface LeafPages {
  readonly pages: Iterable<Page>;
  readonly levels: number;
}

export function readNested(
  node: SchemaNode,
  leaves: ReadonlyMap<Leaf, LeafPages>,
  rows: number,
): ColumnVector {
  const entries = new Map([...leaves].map(([leaf, pages]) => [leaf, entriesOf(pages, leaf)]));
  return columnAt(node, entries, { defined: 0, repeated: 0 }, rows);
}

function entriesOf({ pages, levels }: LeafPages, leaf: Leaf): Entries {
  const definitions = new Uint8Array(levels).fill(leaf.defined);
  const repetitions = new Uint8Array(levels);
  /** Takes each page's levels. With a level for each value, it then reads as a page of a flat column without NULLs. */
  function* withoutLevels(): Generator<Page> {
    let at = 0;
    for (const page of pages) {
      if (page.role !== 'dictionary') {
        definitions.set(page.definitions, at);
        repetitions.set(page.repetitions, at);
        at += page.levels;
        Object.assign(page, { levels: page.role === 'codes' ? page.values.length : page.count });
      }
      yield page;
    }
  }
  const { rows, slice } = readUpTo(withoutLevels(), leaf, levels);
  return { definitions, repetitions, values: slice(0, rows) };
}

function columnAt(
  node: SchemaNode,
  all: ReadonlyMap<Leaf, Entries>,
  holder: Holder,
  length: number,
): ColumnVector {
  const entries = all.get(leavesOf(node)[0] as Leaf) as Entries;
  const nulls = nullsOf(entries, holder, node.defined, length);
  if (node.role === 'struct')
    return {
      layout: 'struct',
      length,
      children: node.children.map((child) => columnAt(child, all, holder, length)),
      nulls,
    };
  if (node.role === 'list') {
    const inner = { defined: node.defined + 1, repeated: node.repeated };
    const { offsets, sizes, total } = listsOf(entries, holder, inner, length);
    return { layout: 'list', offsets, sizes, child: columnAt(node.item, all, inner, total), nulls };
  }
  let present = nulls ? 0 : length;
  const rows = nulls && Int32Array.from(nulls).map((isNull) => (isNull ? -1 : present++));
  if (present !== lengthOf(entries.values))
    throw new Error('a nested column has values that belong to no row');
  return rows ? (takeColumns([entries.values], rows, true)[0] as ColumnVector) : entries.values;
}

/** The NULL flags of a node, which must have that many rows. */
function nullsOf(
  { definitions, repetitions }: Entries,
  holder: Holder,
  defined: number,
  length: number,
): Nulls {
  const nulls = new Uint8Array(length);
  let row = 0;
  for (let at = 0; at < definitions.length; at++) {
    const level = definitions[at] as number;
    if (level >= holder.defined && (repetitions[at] as number) <= holder.repeated)
      nulls[row++] = level < defined ? 1 : 0;
  }
  if (row !== length) throw new Error('a nested column has fewer or more rows than its row group');
  return nulls.includes(1) ? nulls : null;
}

function listsOf({ definitions, repetitions }: Entries, outer: Holder, inner: Holder, length: number) {
  const offsets = new Int32Array(length);
  const sizes = new Int32Array(length);
  let [row, total] = [-1, 0];
  for (let at = 0; at < definitions.length; at++) {
    const level = definitions[at] as number;
    const repetition = repetitions[at] as number;
    if (level >= outer.defined && repetition <= outer.repeated) offsets[++row] = total;
    if (level < inner.defined || repetition > inner.repeated) continue;
    if (row < 0) throw new Error('a nested column starts in the middle of a row');
    (sizes[row] as number)++;
    total++;
  }
  return { offsets, sizes, total };
}
