/** Reads a column of scalars straight into typed arrays. */

import type { ColumnVector } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { Value } from '../../columns/types.ts';
import { lookUp, type Page } from './pages.ts';
import { type Scalar, type Stored, scalarOf } from './scalars.ts';
import type { Leaf } from './schema.ts';

/** Gives the rows from `start` up to `end` of a column that has been read. */
export type ColumnSlicer = (start: number, end: number) => ColumnVector;

/** A long whose upper half is within this is exact in a double. */
const MAX_SAFE_UPPER_HALF = 2 ** 21 - 1;

/**
 * Reads a column of scalars into one number for each row: its value, or for strings and bytes its index in `objects`.
 * The rare long that a double cannot hold is kept by its row in `bigints`.
 */
export function readFlat(pages: Iterable<Page>, leaf: Leaf, rows: number): ColumnSlicer {
  const scalar = scalarOf(leaf);
  const { kind, convert } = scalar;
  const holdsObjects = kind === 'string' || kind === 'binary';
  const isNarrow =
    holdsObjects || kind === 'integer' || kind === 'date' || kind === 'boolean' || kind === 'null';
  const numbers = isNarrow ? new Int32Array(rows) : new Float64Array(rows);
  const objects: Value[] = [];
  const bigints = new Map<number, bigint>();
  let nulls: Uint8Array | null = null;
  let dictionary: Value[] = [];
  let row = 0;
  const numberFor = (stored: Stored) => (holdsObjects ? objects.push(convert(stored)) - 1 : convert(stored));

  for (const page of pages) {
    if (page.role === 'dictionary') {
      dictionary = Array.from(page.values, numberFor);
      continue;
    }
    const { role, values, levels, definitions } = page;
    const hasNulls = values.length < levels;
    if (hasNulls) nulls ??= new Uint8Array(rows);
    if (hasNulls || role === 'codes' || !copyWhole(values, scalar, numbers, row)) {
      let next = 0;
      for (let index = 0; index < levels; index++) {
        if (nulls && hasNulls && definitions[index] === 0) {
          nulls[row + index] = 1;
          continue;
        }
        const stored = values[next++];
        const value = role === 'codes' ? lookUp(dictionary, stored) : numberFor(stored as Stored);
        if (typeof value === 'bigint') bigints.set(row + index, value);
        else numbers[row + index] = value as number;
      }
      if (next !== values.length) throw new Error('a page has fewer or more values than it declares');
    }
    row += levels;
  }
  if (row !== rows) throw new Error('a column has fewer or more rows than its row group');

  return (start, end) => {
    const part = numbers.slice(start, end);
    const partNulls = nulls?.slice(start, end) ?? null;
    if (kind === 'string' && objects.length > 0 && objects.length <= part.length) {
      return {
        layout: 'strings',
        codes: part as Int32Array,
        dictionary: objects as string[],
        nulls: partNulls,
      };
    }
    if (!holdsObjects && bigints.size === 0) {
      const isBytes = kind === 'boolean' || kind === 'null';
      return { layout: 'numbers', values: isBytes ? new Uint8Array(part) : part, nulls: partNulls };
    }
    const valueFor = (number: number, index: number): Value => {
      if (partNulls?.[index]) return null;
      return holdsObjects ? (objects[number] as Value) : (bigints.get(start + index) ?? number);
    };
    return columnOf(leaf.type, Array.from(part, valueFor));
  };
}

/** Copies a page of plain numbers, and says whether it could. Longs are read by halves, which makes no bigints. */
function copyWhole(
  values: ArrayLike<Stored>,
  { isPlain }: Scalar,
  numbers: Int32Array | Float64Array,
  row: number,
): boolean {
  if (!isPlain) return false;
  if (!(values instanceof BigInt64Array)) {
    numbers.set(values as ArrayLike<number>, row);
    return true;
  }
  const halves = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  for (let index = 0; index < values.length; index++) {
    const upper = halves[2 * index + 1] as number;
    if (Math.abs(upper) > MAX_SAFE_UPPER_HALF) return false;
    numbers[row + index] = upper * 2 ** 32 + ((halves[2 * index] as number) >>> 0);
  }
  return true;
}
