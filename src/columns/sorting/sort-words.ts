/** Columns as the words that the radix sort reads. What a NULL row gives is the same for all of them. */

import { sortedPositions } from '../../core/sorted-positions.ts';
import type { ColumnVector, Nulls, StringColumn } from '../batch.ts';
import { comparatorFor } from '../compare.ts';
import { isPacked, type PackedStrings, textsOf } from '../dictionary.ts';
import { columnValues, rowsWhere } from '../operators/rows.ts';
import { compactStrings } from '../operators/string-rows.ts';
import { type DataType, STRING, type Value } from '../types.ts';
import type { KeyWords } from './radix.ts';

const SIGN_BIT = 1 << 31;
/** With at least this many rows for each string, the dictionary is sorted, and rows are sorted by their strings' ranks. */
const MIN_ROWS_PER_STRING = 4;
/** A string's word is this many of its bytes, then in three bits how many it has left, up to one more than that. */
const WORD_BYTES = 3;

export function intWords(values: Uint8Array | Int32Array): KeyWords {
  const ints = values instanceof Int32Array ? values : new Int32Array(values);
  return {
    fill(rows, words, from, to) {
      for (let at = from; at < to; at++) words[at] = ints[rows[at] as number] as number;
    },
    continues: () => false,
  };
}

/** Two words for each number, with NaN after all others and -0 equal to 0. */
function doubleWords(values: Float64Array): KeyWords {
  const halves = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  return {
    fill(rows, words, from, to, depth) {
      for (let at = from; at < to; at++) {
        const row = rows[at] as number;
        const value = values[row] as number;
        const half = halves[2 * row + 1 - depth] as number;
        const unsigned = depth === 0 ? half | SIGN_BIT : half;
        // The bits of a negative number order backwards.
        if (value < 0) words[at] = ~unsigned ^ SIGN_BIT;
        else words[at] = Number.isNaN(value) ? ~SIGN_BIT : unsigned ^ SIGN_BIT;
      }
    },
    continues: (_, depth) => depth === 0,
  };
}

function byteWords(codes: Int32Array, { bytes, offsets }: PackedStrings): KeyWords {
  return {
    fill(rows, words, from, to, depth) {
      for (let at = from; at < to; at++) {
        const code = codes[rows[at] as number] as number;
        const start = (offsets[code] as number) + WORD_BYTES * depth;
        const left = Math.min((offsets[code + 1] as number) - start, WORD_BYTES + 1);
        let word = 0;
        for (let index = 0; index < WORD_BYTES; index++)
          word = (word << 8) | (index < left ? (bytes[start + index] as number) : 0);
        words[at] = (word << 3) | left;
      }
    },
    continues: (word) => (word & 7) > WORD_BYTES,
  };
}

/** Strings order as their bytes do, except that `compareStrings` puts a lone surrogate after U+FFFF. */
function ordersByBytes({ bytes }: PackedStrings): boolean {
  for (let at = bytes.indexOf(0xed); at >= 0; at = bytes.indexOf(0xed, at + 1))
    if ((bytes[at + 1] as number) >= 0xa0) return false;
  return true;
}

/** The place of each value among the distinct ones. */
function ranksOf(values: readonly Value[], type: DataType): Int32Array {
  const compare = comparatorFor(type);
  const order =
    type.kind === 'string'
      ? sortedPositions(values, true)
      : rowsWhere(values.length, (index) => values[index] !== null).sort((a, b) =>
          compare(values[a] as Value, values[b] as Value),
        );
  const ranks = new Int32Array(values.length);
  for (let place = 1, rank = 0; place < order.length; place++) {
    const index = order[place] as number;
    if (compare(values[order[place - 1] as number] as Value, values[index] as Value) !== 0) rank++;
    ranks[index] = rank;
  }
  return ranks;
}

function stringWords(column: StringColumn): KeyWords {
  const isVaried = MIN_ROWS_PER_STRING * column.dictionary.length > column.codes.length;
  const { codes, dictionary } =
    column.dictionary.length > column.codes.length ? compactStrings(column) : column;
  if (isVaried && isPacked(dictionary) && ordersByBytes(dictionary)) return byteWords(codes, dictionary);
  const ranks = ranksOf(textsOf(dictionary), STRING);
  return {
    fill(rows, words, from, to) {
      for (let at = from; at < to; at++) words[at] = ranks[codes[rows[at] as number] as number] as number;
    },
    continues: () => false,
  };
}

/** Gives NULL rows the word 0. A key of the NULL flags has come first, so a range is all NULL or has no NULL. */
function skippingNulls(inner: KeyWords, nulls: Nulls): KeyWords {
  if (!nulls) return inner;
  return {
    fill(rows, words, from, to, depth) {
      if (nulls[rows[from] as number]) words.fill(0, from, to);
      else inner.fill(rows, words, from, to, depth);
    },
    continues: inner.continues,
  };
}

export function wordsOf(column: ColumnVector, type: DataType): KeyWords {
  if (column.layout === 'strings') return skippingNulls(stringWords(column), column.nulls);
  if (column.layout !== 'numbers') return intWords(ranksOf(columnValues(column), type));
  const { values, nulls } = column;
  return skippingNulls(values instanceof Float64Array ? doubleWords(values) : intWords(values), nulls);
}
