/** Stable sorts of positions by 32-bit words. A longer key is several words, sorted from the least significant. */

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
export const SIGN_BIT = 1 << 31;

/** Unsigned words that order as the numbers do, with `NaN` after all others and `-0` equal to 0. */
export function wordsOfDoubles(values: Float64Array): [low: Int32Array, high: Int32Array] {
  const [low, high] = [new Int32Array(values.length), new Int32Array(values.length)];
  const bits = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row] as number;
    // The bits of a negative number order backwards.
    const flip = value < 0 ? -1 : 0;
    const isNan = Number.isNaN(value);
    low[row] = isNan ? 0 : (bits[2 * row] as number) ^ flip;
    high[row] = isNan ? -1 : ((bits[2 * row + 1] as number) | SIGN_BIT) ^ flip;
  }
  return [low, high];
}

/** The rows in the order of their unsigned words. It may overwrite `rows`, and skips the digits that all words share. */
export function sortByWord(rows: Int32Array, wordOfRow: Int32Array, ascending: boolean): Int32Array {
  const { length } = rows;
  const flip = ascending ? 0 : -1;
  let words = new Int32Array(length);
  let varying = 0;
  for (let index = 0; index < length; index++) {
    words[index] = (wordOfRow[rows[index] as number] as number) ^ flip;
    varying |= (words[index] as number) ^ (words[0] as number);
  }
  let order = rows;
  let [spareOrder, spareWords]: [Int32Array, typeof words] = [new Int32Array(length), new Int32Array(length)];
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    if (((varying >>> shift) & DIGIT_MASK) === 0) continue;
    sortByDigit(order, words, shift, spareOrder, spareWords);
    [order, spareOrder, words, spareWords] = [spareOrder, order, spareWords, words];
  }
  return order;
}

function sortByDigit(
  order: Int32Array,
  words: Int32Array,
  shift: number,
  sortedOrder: Int32Array,
  sortedWords: Int32Array,
): void {
  const starts = new Int32Array(DIGIT_MASK + 2);
  for (let index = 0; index < words.length; index++)
    (starts[(((words[index] as number) >>> shift) & DIGIT_MASK) + 1] as number)++;
  for (let digit = 0; digit <= DIGIT_MASK; digit++) (starts[digit + 1] as number) += starts[digit] as number;
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as number;
    const place = (starts[(word >>> shift) & DIGIT_MASK] as number)++;
    sortedOrder[place] = order[index] as number;
    sortedWords[place] = word;
  }
}
