/**
 * The loops that most rows of a join or a grouping pass through. Each handles four rows in an iteration, since V8
 * reloads a typed array's length and address in every one. Each sees one kind of array, so that it stays monomorphic.
 */

export function gatherInts(source: Int32Array, rows: Int32Array, into: Int32Array): void {
  const { length } = rows;
  let at = 0;
  for (; at < length - 3; at += 4) {
    const a = source[rows[at] as number] as number;
    const b = source[rows[at + 1] as number] as number;
    const c = source[rows[at + 2] as number] as number;
    const d = source[rows[at + 3] as number] as number;
    into[at] = a;
    into[at + 1] = b;
    into[at + 2] = c;
    into[at + 3] = d;
  }
  for (; at < length; at++) into[at] = source[rows[at] as number] as number;
}

export function gatherDoubles(source: Float64Array, rows: Int32Array, into: Float64Array): void {
  const { length } = rows;
  let at = 0;
  for (; at < length - 3; at += 4) {
    const a = source[rows[at] as number] as number;
    const b = source[rows[at + 1] as number] as number;
    const c = source[rows[at + 2] as number] as number;
    const d = source[rows[at + 3] as number] as number;
    into[at] = a;
    into[at + 1] = b;
    into[at + 2] = c;
    into[at + 3] = d;
  }
  for (; at < length; at++) into[at] = source[rows[at] as number] as number;
}

export function gatherBytes(source: Uint8Array, rows: Int32Array, into: Uint8Array): void {
  const { length } = rows;
  let at = 0;
  for (; at < length - 3; at += 4) {
    const a = source[rows[at] as number] as number;
    const b = source[rows[at + 1] as number] as number;
    const c = source[rows[at + 2] as number] as number;
    const d = source[rows[at + 3] as number] as number;
    into[at] = a;
    into[at + 1] = b;
    into[at + 2] = c;
    into[at + 3] = d;
  }
  for (; at < length; at++) into[at] = source[rows[at] as number] as number;
}

/**
 * Sets each id to `table[key - base] - bias`, where a key outside the table reads 0. Gives whether every key had an id.
 */
export function lookUpKnown(
  table: Int32Array,
  base: number,
  bias: number,
  keys: Int32Array,
  ids: Int32Array,
): boolean {
  const size = table.length;
  const { length } = ids;
  let signs = 0;
  let row = 0;
  for (; row < length - 3; row += 4) {
    const a = ((keys[row] as number) - base) | 0;
    const b = ((keys[row + 1] as number) - base) | 0;
    const c = ((keys[row + 2] as number) - base) | 0;
    const d = ((keys[row + 3] as number) - base) | 0;
    const first = ((a >>> 0 < size ? (table[a] as number) : 0) - bias) | 0;
    const second = ((b >>> 0 < size ? (table[b] as number) : 0) - bias) | 0;
    const third = ((c >>> 0 < size ? (table[c] as number) : 0) - bias) | 0;
    const fourth = ((d >>> 0 < size ? (table[d] as number) : 0) - bias) | 0;
    ids[row] = first;
    ids[row + 1] = second;
    ids[row + 2] = third;
    ids[row + 3] = fourth;
    signs |= first | second | third | fourth;
  }
  for (; row < length; row++) {
    const key = ((keys[row] as number) - base) | 0;
    const id = ((key >>> 0 < size ? (table[key] as number) : 0) - bias) | 0;
    ids[row] = id;
    signs |= id;
  }
  return signs >= 0;
}

export function addInts(sums: Float64Array, groups: Int32Array, values: Int32Array): void {
  const { length } = groups;
  let row = 0;
  for (; row < length - 3; row += 4) {
    const a = groups[row] as number;
    const b = groups[row + 1] as number;
    const c = groups[row + 2] as number;
    const d = groups[row + 3] as number;
    (sums[a] as number) += values[row] as number;
    (sums[b] as number) += values[row + 1] as number;
    (sums[c] as number) += values[row + 2] as number;
    (sums[d] as number) += values[row + 3] as number;
  }
  for (; row < length; row++) (sums[groups[row] as number] as number) += values[row] as number;
}

export function addDoubles(sums: Float64Array, groups: Int32Array, values: Float64Array): void {
  const { length } = groups;
  let row = 0;
  for (; row < length - 3; row += 4) {
    const a = groups[row] as number;
    const b = groups[row + 1] as number;
    const c = groups[row + 2] as number;
    const d = groups[row + 3] as number;
    (sums[a] as number) += values[row] as number;
    (sums[b] as number) += values[row + 1] as number;
    (sums[c] as number) += values[row + 2] as number;
    (sums[d] as number) += values[row + 3] as number;
  }
  for (; row < length; row++) (sums[groups[row] as number] as number) += values[row] as number;
}

export function addOnes(counts: Float64Array, groups: Int32Array): void {
  const { length } = groups;
  let row = 0;
  for (; row < length - 3; row += 4) {
    (counts[groups[row] as number] as number)++;
    (counts[groups[row + 1] as number] as number)++;
    (counts[groups[row + 2] as number] as number)++;
    (counts[groups[row + 3] as number] as number)++;
  }
  for (; row < length; row++) (counts[groups[row] as number] as number)++;
}

type Four = [Float64Array, Float64Array, Float64Array, Float64Array];

/** Four sums at once. Each iteration is long enough as it is. */
export function addFourDoubles(sums: Float64Array[], groups: Int32Array, values: Float64Array[]): void {
  const [firstSums, secondSums, thirdSums, fourthSums] = sums as Four;
  const [first, second, third, fourth] = values as Four;
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row] as number;
    (firstSums[group] as number) += first[row] as number;
    (secondSums[group] as number) += second[row] as number;
    (thirdSums[group] as number) += third[row] as number;
    (fourthSums[group] as number) += fourth[row] as number;
  }
}
