import { addDoubles, addFourDoubles, addOnes } from './loops.ts';

/**
 * The additions that the aggregates of one batch ask for, made together. Rows of one group often follow each other, and
 * each addition then waits for the one before, so four sums in one loop take little longer than one. Every sum still
 * gets its terms in the order of the rows.
 */
export class Additions {
  readonly #sums: Float64Array[] = [];
  readonly #values: Float64Array[] = [];
  readonly #counts: Float64Array[] = [];

  /** Asks for each row's value to be added to its group's sum. */
  sum(sums: Float64Array, values: Float64Array): void {
    this.#sums.push(sums);
    this.#values.push(values);
  }

  /** Asks for 1 to be added to the count of each row's group. */
  count(counts: Float64Array): void {
    this.#counts.push(counts);
  }

  make(groups: Int32Array, size: number): void {
    const [sums, values, counts] = [this.#sums, this.#values, this.#counts.splice(0)];
    const hasFewGroups = size <= groups.length / 8;
    if (hasFewGroups && sums.length % 4 === 3) this.sum(new Float64Array(size), values[0] as Float64Array);
    while (sums.length >= 4) addFourDoubles(sums.splice(0, 4), groups, values.splice(0, 4));
    while (sums.length > 0) addDoubles(sums.pop() as Float64Array, groups, values.pop() as Float64Array);
    if (counts.length < 2 || !hasFewGroups) {
      for (const own of counts) addOnes(own, groups);
      return;
    }
    const added = new Float64Array(size);
    addOnes(added, groups);
    for (const own of counts)
      for (let group = 0; group < size; group++) (own[group] as number) += added[group] as number;
  }
}
