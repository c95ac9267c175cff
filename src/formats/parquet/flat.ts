/** Reads a column of scalars straight into typed arrays. */

import type { ColumnVector, Nulls } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { Value } from '../../columns/types.ts';
import { type Numbers, numbersOf } from './page-numbers.ts';
import type { Page, PageValues } from './pages.ts';
import { scalarOf } from './scalars.ts';
import type { Leaf } from './schema.ts';
import { TextPool } from './text-pool.ts';

/** Gives the rows from `start` up to `end` of a column that has been read. */
export type ColumnSlicer = (start: number, end: number) => ColumnVector;

/** A page's values in bulk, or converted one by one. A string is its place in a pool. */
type Values = Numbers | Value[];

/** One number for each row, and whatever values are no numbers. */
class FlatColumn {
  numbers: Numbers;
  nulls: Nulls = null;
  /** By row: bytes, text that is made from other types, and the rare long that a double cannot hold. */
  readonly objects: Value[] = [];
  rows = 0;

  constructor(length: number, isWide: boolean) {
    this.numbers = isWide ? new Float64Array(length) : new Int32Array(length);
  }

  /** Appends the values, or those that `codes` choose. */
  append(values: Values, codes: Uint32Array | undefined): void {
    const count = (codes ?? values).length;
    if (this.rows + count > this.numbers.length) throw new Error('a column has more rows than its row group');
    if (Array.isArray(values)) {
      for (let index = 0; index < count; index++)
        this.#put(this.rows + index, values[codes?.[index] ?? index]);
    } else {
      if (values instanceof Float64Array) this.#widen();
      if (!codes) this.numbers.set(values, this.rows);
      else if (this.numbers instanceof Int32Array)
        gatherIntegers(values as Int32Array, codes, this.numbers, this.rows);
      else gatherDoubles(values, codes, this.numbers, this.rows);
    }
    this.rows += count;
  }

  /** Moves the last `count` rows apart, to make room for the NULLs that `definitions` has between them. */
  spread(count: number, definitions: Uint32Array): void {
    const first = this.rows - count;
    const { numbers, objects } = this;
    if (first + definitions.length > numbers.length)
      throw new Error('a column has more rows than its row group');
    this.nulls ??= new Uint8Array(numbers.length);
    const { nulls } = this;
    const hasObjects = objects.length > first;
    for (let row = first + definitions.length - 1, from = this.rows - 1; row > from; row--) {
      if (definitions[row - first] === 0) {
        nulls[row] = 1;
        numbers[row] = 0;
      } else {
        if (hasObjects) objects[row] = objects[from] as Value;
        numbers[row] = numbers[from--] as number;
      }
    }
    this.rows = first + definitions.length;
  }

  #put(row: number, value: Value | undefined): void {
    if (value === undefined) throw new Error('a code is not in its dictionary');
    if (typeof value === 'number') {
      if (!Object.is(value, value | 0)) this.#widen();
      this.numbers[row] = value;
    } else {
      if (this.objects.length === 0) this.objects.length = this.numbers.length;
      this.objects[row] = value;
    }
  }

  #widen(): void {
    if (this.numbers instanceof Int32Array) this.numbers = new Float64Array(this.numbers);
  }
}

// The two loops are apart so that each sees one kind of target, which makes it three times as fast.
function gatherIntegers(dictionary: Int32Array, codes: Uint32Array, numbers: Int32Array, row: number): void {
  for (let index = 0; index < codes.length; index++) {
    const code = codes[index] as number;
    if (code >= dictionary.length) throw new Error('a code is not in its dictionary');
    numbers[row + index] = dictionary[code] as number;
  }
}

function gatherDoubles(dictionary: Numbers, codes: Uint32Array, numbers: Float64Array, row: number): void {
  for (let index = 0; index < codes.length; index++) {
    const code = codes[index] as number;
    if (code >= dictionary.length) throw new Error('a code is not in its dictionary');
    numbers[row + index] = dictionary[code] as number;
  }
}

export function readFlat(pages: Iterable<Page>, leaf: Leaf, rows: number): ColumnSlicer {
  const read = readUpTo(pages, leaf, rows);
  if (read.rows !== rows) throw new Error('a column has fewer or more rows than its row group');
  return read.slice;
}

export function readUpTo(
  pages: Iterable<Page>,
  leaf: Leaf,
  mostRows: number,
): { rows: number; slice: ColumnSlicer } {
  const scalar = scalarOf(leaf);
  const { kind } = leaf.type;
  const texts = scalar.isText ? new TextPool() : undefined;
  const valuesOf = (page: PageValues): Values =>
    texts?.add(page) ??
    numbersOf(page, scalar, leaf.element) ??
    Array.from(page.values, (stored) => scalar.convert(stored));
  const column = new FlatColumn(mostRows, kind === 'double');
  let dictionary: Values = [];
  for (const page of pages) {
    if (page.role === 'dictionary') {
      dictionary = valuesOf(page);
      continue;
    }
    const start = column.rows;
    if (page.role === 'codes') column.append(dictionary, page.values);
    else column.append(valuesOf(page), undefined);
    if (column.rows - start < page.levels) column.spread(column.rows - start, page.definitions);
  }

  const { numbers, objects } = column;
  const slice: ColumnSlicer = (start, end) => {
    const values = numbers.subarray(start, end);
    const nulls = column.nulls?.subarray(start, end) ?? null;
    if (texts) return texts.column(values as Int32Array, nulls);
    if (objects.length === 0 && kind !== 'string' && kind !== 'binary')
      return {
        layout: 'numbers',
        values: kind === 'boolean' || kind === 'null' ? new Uint8Array(values) : values,
        nulls,
      };
    const valueFor = (number: number, index: number): Value => {
      const object = objects[start + index];
      return nulls?.[index] ? null : object === undefined ? number : object;
    };
    return columnOf(leaf.type, Array.from(values, valueFor));
  };
  return { rows: column.rows, slice };
}
