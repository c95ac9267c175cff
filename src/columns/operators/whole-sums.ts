import type { ColumnVector, Nulls } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { LONG, type Long, toLong } from '../types.ts';
import { numberColumn, Presence, Totals } from './group-numbers.ts';
import { addInts } from './loops.ts';
import { columnValues } from './rows.ts';

/** Whether adding that many 32-bit values leaves every sum exact. Also false where checking each row would be cheaper. */
function hasRoom(sums: Float64Array, rows: number): boolean {
  const limit = Number.MAX_SAFE_INTEGER - rows * 2 ** 31;
  return sums.length <= rows / 8 && sums.every((sum) => Math.abs(sum) <= limit);
}

/** Adds rows from `start` on for as long as the sums stay exact, and gives the row at which it stopped. */
function addWhileExact(sums: Float64Array, groups: Int32Array, values: Float64Array, start: number): number {
  for (let row = start; row < groups.length; row++) {
    const group = groups[row] as number;
    const sum = (sums[group] as number) + (values[row] as number);
    if (Math.abs(sum) > Number.MAX_SAFE_INTEGER) return row;
    sums[group] = sum;
  }
  return groups.length;
}

/** Exact sums of whole numbers of any size. It adds in doubles, and carries a sum into a bigint before it would round. */
export class WholeSums {
  readonly #totals = new Totals();
  readonly #present = new Presence();
  readonly #carried = new Map<number, bigint>();
  #doubles = new Float64Array(0);

  add(groups: Int32Array, size: number, column: ColumnVector): void {
    const sums = this.#totals.of(size);
    const { nulls } = column;
    this.#present.mark(groups, size, nulls);
    if (column.layout !== 'numbers') {
      const values = columnValues(column) as (Long | null)[];
      for (let row = 0; row < groups.length; row++)
        this.#addOne(sums, groups[row] as number, values[row] ?? 0);
    } else if (column.values instanceof Int32Array && !nulls && hasRoom(sums, groups.length))
      addInts(sums, groups, column.values);
    else {
      const values = this.#asDoubles(column.values, nulls);
      for (let row = addWhileExact(sums, groups, values, 0); row < groups.length; ) {
        this.#addOne(sums, groups[row] as number, values[row] as number);
        row = addWhileExact(sums, groups, values, row + 1);
      }
    }
  }

  /** The sums in the layout of longs, though they may be longer. A group that had no value has NULL. */
  column(size: number): ColumnVector {
    const column = numberColumn(this.#totals.of(size), this.#present.nulls(size));
    if (this.#carried.size === 0) return column;
    const values = columnValues(column);
    for (const [group, amount] of this.#carried)
      values[group] = toLong(amount + BigInt(values[group] as number));
    return columnOf(LONG, values);
  }

  /** The values with 0 for NULL, in an array that the next call may overwrite. */
  #asDoubles(values: ArrayLike<number>, nulls: Nulls): Float64Array {
    if (values instanceof Float64Array && !nulls) return values;
    if (this.#doubles.length < values.length) this.#doubles = new Float64Array(values.length);
    const doubles = this.#doubles;
    for (let row = 0; row < values.length; row++)
      doubles[row] = nulls !== null && nulls[row] !== 0 ? 0 : (values[row] as number);
    return doubles;
  }

  #addOne(sums: Float64Array, group: number, value: Long): void {
    const held = sums[group] as number;
    if (typeof value === 'number' && Math.abs(held + value) <= Number.MAX_SAFE_INTEGER)
      sums[group] = held + value;
    else {
      this.#carried.set(group, (this.#carried.get(group) ?? 0n) + BigInt(held) + BigInt(value));
      sums[group] = 0;
    }
  }
}
