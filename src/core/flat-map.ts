import { Decoder, decode, type Resolver } from './codec/decoder.ts';
import { plainData } from './codec/plain.ts';
import { hashNumber, hashString } from './keys.ts';
import { readOnlyError } from './read-only.ts';

export type FlatKey = string | number;

/** A hash table in typed arrays. Entries are numbered in the order of insertion. */
export interface FlatTable {
  /** Open addressing with linear probing. A slot holds its entry's number plus one, under the top of its hash. */
  slots: Int32Array;
  /** The keys' code units, end to end. */
  units: Uint8Array | Uint16Array;
  unitStarts: Uint32Array;
  /** Which keys are numbers, and their values. Both arrays are empty when every key is a string. */
  isNumberKey: Uint8Array;
  numberKeys: Float64Array;
  /** The values themselves when all are numbers, and otherwise their offsets in `encodedValues`. */
  values: Int32Array | Float64Array;
  encodedValues: Uint8Array | undefined;
}

/** The size of the cache of decoded values, which is indexed by entry number, so that a hot key is decoded once. */
const RECENT_VALUES = 4096;

/** For a buffer that was not empty when it was decoded. */
function isDetached(buffer: ArrayBuffer): boolean {
  return buffer.byteLength === 0;
}

export function hashFlatKey(key: FlatKey): number {
  return typeof key === 'string' ? hashString(key) : hashNumber(key);
}

/** A `ReadonlyMap` that reads a table where it lies, so opening one costs nothing and workers can share it. */
export class FlatMap<Key extends FlatKey, Value> implements ReadonlyMap<Key, Value> {
  readonly #table: FlatTable;
  readonly #decoder: Decoder | undefined;
  readonly #recentEntries = new Int32Array(RECENT_VALUES).fill(-1);
  readonly #recentValues: unknown[] = new Array(RECENT_VALUES);
  /** The buffers in each of the recent values that has any. A task may transfer one, or write to it. */
  readonly #recentBuffers: (ArrayBuffer[] | undefined)[] = [];
  #decodingAt = 0;

  constructor(bytes: Uint8Array, resolver: Resolver) {
    this.#table = decode(bytes, plainData, { inPlace: true }) as FlatTable;
    const { encodedValues } = this.#table;
    const onBuffer = (buffer: ArrayBuffer): void => {
      this.#recentBuffers[this.#decodingAt] ??= [];
      this.#recentBuffers[this.#decodingAt]?.push(buffer);
    };
    this.#decoder = encodedValues && new Decoder(encodedValues, resolver, { readOnly: true, onBuffer });
  }

  /** Has the values with typed arrays decoded afresh, so that no write to one is seen again. */
  static refresh(table: FlatMap<FlatKey, unknown>): void {
    table.#recentBuffers.splice(0).forEach((buffers, place) => {
      if (buffers) table.#recentEntries[place] = -1;
    });
  }

  get size(): number {
    return this.#table.values.length;
  }

  has(key: Key): boolean {
    return this.#find(key) >= 0;
  }

  get(key: Key): Value | undefined {
    const entry = this.#find(key);
    return entry < 0 ? undefined : this.#valueAt(entry);
  }

  *keys(): MapIterator<Key> {
    for (let entry = 0; entry < this.size; entry++) yield this.#keyAt(entry);
  }

  *values(): MapIterator<Value> {
    for (let entry = 0; entry < this.size; entry++) yield this.#valueAt(entry);
  }

  *entries(): MapIterator<[Key, Value]> {
    for (let entry = 0; entry < this.size; entry++) yield [this.#keyAt(entry), this.#valueAt(entry)];
  }

  [Symbol.iterator](): MapIterator<[Key, Value]> {
    return this.entries();
  }

  forEach(visit: (value: Value, key: Key, map: ReadonlyMap<Key, Value>) => void, thisArg?: unknown): void {
    for (const [key, value] of this) visit.call(thisArg, value, key, this);
  }

  set(): never {
    throw readOnlyError('Cannot call set() on a broadcast map');
  }

  delete(): never {
    throw readOnlyError('Cannot call delete() on a broadcast map');
  }

  clear(): never {
    throw readOnlyError('Cannot call clear() on a broadcast map');
  }

  #find(key: unknown): number {
    if (typeof key !== 'string' && typeof key !== 'number') return -1;
    const { slots } = this.#table;
    const mask = slots.length - 1;
    const hash = hashFlatKey(key);
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const held = slots[slot] as number;
      const entry = (held & mask) - 1;
      if (entry < 0 || (((held ^ hash) & ~mask) === 0 && this.#isKeyAt(entry, key))) return entry;
    }
  }

  #isKeyAt(entry: number, key: FlatKey): boolean {
    const { units, unitStarts, isNumberKey, numberKeys } = this.#table;
    const isNumber = isNumberKey.length > 0 && isNumberKey[entry] === 1;
    if (typeof key === 'number')
      return isNumber && (numberKeys[entry] === key || Object.is(numberKeys[entry], key));
    const start = unitStarts[entry] as number;
    if (isNumber || (unitStarts[entry + 1] as number) - start !== key.length) return false;
    for (let index = 0; index < key.length; index++)
      if (units[start + index] !== key.charCodeAt(index)) return false;
    return true;
  }

  #keyAt(entry: number): Key {
    const { units, unitStarts, isNumberKey, numberKeys } = this.#table;
    if (isNumberKey[entry]) return numberKeys[entry] as Key;
    let key = '';
    for (const unit of units.subarray(unitStarts[entry], unitStarts[entry + 1]))
      key += String.fromCharCode(unit);
    return key as Key;
  }

  #valueAt(entry: number): Value {
    const number = this.#table.values[entry] as number;
    const decoder = this.#decoder;
    if (!decoder) return number as Value;
    const place = entry % RECENT_VALUES;
    const buffers = this.#recentBuffers[place];
    if (this.#recentEntries[place] !== entry || buffers?.some(isDetached)) {
      if (buffers) buffers.length = 0;
      this.#decodingAt = place;
      decoder.input.position = number;
      this.#recentValues[place] = decoder.next();
      this.#recentEntries[place] = entry;
    }
    return this.#recentValues[place] as Value;
  }
}
