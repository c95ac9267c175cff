/** The hash of a row's key. It decides partitions, so equal values hash alike whatever their column's layout. */

import { hashNumber, hashString, scramble } from '../../core/keys.ts';
import { type ColumnVector, isNestedColumn, type StringColumn, valueAt } from '../batch.ts';
import { type Dictionary, isPacked, textAt } from '../dictionary.ts';
import { hashNested } from '../nested/hashes.ts';
import { canonicalText } from './key-words.ts';
import { newArrays } from './scratch.ts';

/** `hashString` of one string of a dictionary. Packed ASCII is hashed as it lies. */
function hashAt(dictionary: Dictionary, code: number): number {
  if (!isPacked(dictionary)) return hashString(dictionary[code] as string);
  const { bytes, offsets } = dictionary;
  const end = offsets[code + 1] as number;
  let hash = 0x811c9dc5 | 0;
  let seen = 0;
  for (let at = offsets[code] as number; at < end; at++) {
    hash = Math.imul(hash ^ (bytes[at] as number), 0x01000193);
    seen |= bytes[at] as number;
  }
  return seen < 0x80 ? scramble(hash) : hashString(textAt(dictionary, code));
}

/** For each dictionary, the hashes of the strings that rows have used so far, and 0 for the others. */
const knownHashes = new WeakMap<Dictionary, Int32Array>();

function hashStrings({ codes, dictionary }: StringColumn, into: Int32Array): void {
  const known = knownHashes.get(dictionary) ?? new Int32Array(dictionary.length);
  knownHashes.set(dictionary, known);
  for (let row = 0; row < into.length; row++) {
    const code = codes[row] as number;
    known[code] ||= hashAt(dictionary, code);
    into[row] = known[code] as number;
  }
}

function hashInts(values: Int32Array, into: Int32Array): void {
  for (let row = 0; row < into.length; row++) into[row] = scramble(values[row] as number);
}

function hashValues(column: ColumnVector, into: Int32Array): void {
  if (column.layout === 'strings') hashStrings(column, into);
  else if (isNestedColumn(column)) hashNested(column, into);
  else if (column.layout !== 'numbers') {
    for (let row = 0; row < into.length; row++) {
      const value = valueAt(column, row);
      into[row] = typeof value === 'number' ? hashNumber(value) : hashString(canonicalText(value));
    }
  } else if (column.values instanceof Int32Array) hashInts(column.values, into);
  else for (let row = 0; row < into.length; row++) into[row] = hashNumber(column.values[row] as number);
  const { nulls } = column;
  if (nulls) for (let row = 0; row < into.length; row++) (into[row] as number) &= (nulls[row] as number) - 1;
}

export function hashRows(keys: readonly ColumnVector[], length: number, arrays = newArrays): Int32Array {
  const hashes = arrays.ints(length).fill(0);
  const own = arrays.ints(length);
  for (const column of keys) {
    hashValues(column, own);
    // The hash is scrambled again, or the keys of one partition would crowd together in its hash table.
    for (let row = 0; row < length; row++)
      hashes[row] = scramble((Math.imul(hashes[row] as number, 31) + (own[row] as number)) | 0);
  }
  return hashes;
}
