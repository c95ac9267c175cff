import { codePointRank, compareKeys } from './order.ts';
import { sortByWord, wordsOfDoubles } from './radix-sort.ts';

const MIN_RADIX_KEYS = 256;
/** The most characters of each string that one round of the sort looks at. */
const MAX_PACKED_LENGTH = 16;

/** The positions of `keys` in the order of `compareKeys`. Equal keys keep their order, also when descending. */
export function sortedPositions(keys: readonly unknown[], ascending: boolean): Int32Array {
  if (keys.length >= MIN_RADIX_KEYS) {
    if (keys.every((key) => typeof key === 'number')) return byNumber(new Float64Array(keys), ascending);
    if (keys.every((key) => typeof key === 'string')) return byString(keys, ascending);
  }
  return byComparison(keys, countTo(keys.length), ascending);
}

function countTo(length: number): Int32Array {
  const positions = new Int32Array(length);
  for (let index = 0; index < length; index++) positions[index] = index;
  return positions;
}

function byComparison(keys: readonly unknown[], positions: Int32Array, ascending: boolean): Int32Array {
  const sign = ascending ? 1 : -1;
  return positions.sort((a, b) => sign * compareKeys(keys[a], keys[b]));
}

function byNumber(numbers: Float64Array, ascending: boolean): Int32Array {
  return wordsOfDoubles(numbers).reduce(
    (order, words) => sortByWord(order, words, ascending),
    countTo(numbers.length),
  );
}

/**
 * Sorts strings by as many characters as fit in a number, and then in the same way within each run that is still tied.
 */
function byString(keys: readonly string[], ascending: boolean): Int32Array {
  const positions = countTo(keys.length);
  const runs: [run: Int32Array, sharedLength: number][] = [[positions, 0]];
  for (const [run, known] of runs) {
    const texts = Array.from(run, (position) => keys[position] as string);
    const [numbers, end] = packed(texts, sharedLength(texts, known));
    const order = byNumber(numbers, ascending);
    run.set(order.map((index) => run[index] as number));
    for (let from = 0, to = 1; from < run.length; from = to++) {
      const first = order[from] as number;
      while (to < run.length && numbers[order[to] as number] === numbers[first]) to++;
      // Tied strings that have ended are equal.
      if (to - from === 1 || (texts[first] as string).length < end) continue;
      if (to - from < MIN_RADIX_KEYS) byComparison(keys, run.subarray(from, to), ascending);
      else runs.push([run.subarray(from, to), end]);
    }
  }
  return positions;
}

/** The length of the start that all the texts share, which is at least `known`. */
function sharedLength(texts: readonly string[], known: number): number {
  const first = texts[0] as string;
  let length = first.length;
  for (const text of texts) {
    let at = known;
    while (at < length && text.charCodeAt(at) === first.charCodeAt(at)) at++;
    length = at;
  }
  return length;
}

/** Each text from `start` up to `end` as the digits of a number, in the smallest base that its characters need. */
function packed(texts: readonly string[], start: number): [numbers: Float64Array, end: number] {
  let [lowest, highest] = [2 ** 17, 0];
  for (const text of texts) {
    for (let at = Math.min(text.length, start + MAX_PACKED_LENGTH) - 1; at >= start; at--) {
      const rank = codePointRank(text.charCodeAt(at));
      lowest = Math.min(lowest, rank);
      highest = Math.max(highest, rank);
    }
  }
  // The digit 0 stands for the end of the text.
  const base = Math.max(highest - lowest, 0) + 2;
  const end = start + Math.min(MAX_PACKED_LENGTH, Math.floor(52 / Math.log2(base)));
  const numbers = new Float64Array(texts.length);
  for (let index = 0; index < texts.length; index++) {
    const text = texts[index] as string;
    let number = 0;
    for (let at = start; at < end; at++)
      number = number * base + (at < text.length ? codePointRank(text.charCodeAt(at)) - lowest + 1 : 0);
    numbers[index] = number;
  }
  return [numbers, end];
}
