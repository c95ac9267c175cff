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

/** Knows which groups have had a value. Once all have, marking costs nothing. */
export class Presence {
  #marks = new Uint8Array(0);
  #firstMissing = 0;

  mark(groups: Int32Array, size: number, nulls: Nulls): void {
    if (this.#isFull(size)) return;
    const marks = this.#marks;
    if (!nulls) for (let row = 0; row < groups.length; row++) marks[groups[row] as number] = 1;
    else
      for (let row = 0; row < groups.length; row++)
        (marks[groups[row] as number] as number) |= 1 - (nulls[row] as number);
  }

  /** NULL for each group that has had none. */
  nulls(size: number): Nulls {
    return this.#isFull(size) ? null : this.#marks.subarray(0, size).map((mark) => 1 - mark);
  }

  #isFull(size: number): boolean {
    if (this.#marks.length < size) {
      const longer = new Uint8Array(Math.max(size, 2 * this.#marks.length));
      longer.set(this.#marks);
      this.#marks = longer;
    }
    const missing = this.#marks.indexOf(0, this.#firstMissing);
    this.#firstMissing = missing < 0 ? this.#marks.length : missing;
    return this.#firstMissing >= size;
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
