/** Numbers by group, of which most aggregates' states are made. */

import type { ColumnVector, Nulls } from '../batch.ts';

/** A number for each group, at first 0. */
export class Totals {
  #values = new Float64Array(0);

  of(size: number): Float64Array {
    if (this.#values.length < size) {
      const longer = new Float64Array(Math.max(size, 2 * this.#values.length));
      longer.set(this.#values);
      this.#values = longer;
    }
    return this.#values.subarray(0, size);
  }
}

/** Marks each group that has had a value with 1. Once all have, marking costs nothing. */
export class Presence extends Totals {
  #firstMissing = 0;

  mark(groups: Int32Array, size: number, nulls: Nulls): void {
    const marks = this.of(size);
    let missing = this.#firstMissing;
    while (missing < size && marks[missing] !== 0) missing++;
    this.#firstMissing = missing;
    if (missing === size) return;
    for (let row = 0; row < groups.length; row++)
      if (nulls === null || nulls[row] === 0) marks[groups[row] as number] = 1;
  }
}

export function numberColumn(values: Float64Array, nulls: Nulls = null): ColumnVector {
  return { layout: 'numbers', values, nulls };
}

/** NULL for each group whose count is less than `least`. */
export function nullsBelow(counts: Float64Array, least: number): Nulls {
  let nulls: Nulls = null;
  for (let group = 0; group < counts.length; group++) {
    if ((counts[group] as number) >= least) continue;
    nulls ??= new Uint8Array(counts.length);
    nulls[group] = 1;
  }
  return nulls;
}
