const DIGIT_BITS = 11;
const DIGIT_MASK = 2 ** DIGIT_BITS - 1;

/**
 * The positions of `numbers` in sorted order, stably, with `NaN` after all others and `-0` equal to 0. It sorts
 * by the digits of the doubles' bits, and skips the digits that all of them share.
 */
export function radixSortedPositions(numbers: ArrayLike<number>, ascending: boolean): Int32Array {
  const { length } = numbers;
  const doubles = new Float64Array(length);
  const words = new Int32Array(doubles.buffer);
  const direction = ascending ? 0 : -1;
  for (let index = 0; index < length; index++) {
    const number = numbers[index] as number;
    doubles[index] = number + 0;
    if (Number.isNaN(number)) words.set([0, 0x7ff80000], index * 2);
    // Flipping a negative number's bits, and a positive one's sign, makes the bits rise with the value.
    const sign = (words[index * 2 + 1] as number) >> 31;
    (words[index * 2] as number) ^= sign ^ direction;
    (words[index * 2 + 1] as number) ^= (sign | 0x80000000) ^ direction;
  }

  let order = new Int32Array(length);
  let spare = new Int32Array(length);
  for (let index = 0; index < length; index++) order[index] = index;
  const starts = new Int32Array(DIGIT_MASK + 1);
  for (const half of [0, 1]) {
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
      starts.fill(0);
      for (let index = 0; index < length; index++) {
        (starts[((words[index * 2 + half] as number) >>> shift) & DIGIT_MASK] as number)++;
      }
      if (starts.includes(length)) continue;
      for (let digit = 0, start = 0; digit <= DIGIT_MASK; digit++) {
        const count = starts[digit] as number;
        starts[digit] = start;
        start += count;
      }
      for (let index = 0; index < length; index++) {
        const position = order[index] as number;
        const digit = ((words[position * 2 + half] as number) >>> shift) & DIGIT_MASK;
        spare[(starts[digit] as number)++] = position;
      }
      [order, spare] = [spare, order];
    }
  }
  return order;
}
