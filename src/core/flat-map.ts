import { Decoder, decode, type Resolver } from './codec/decoder.ts';
import { Encoder, encode, holdsOnlyNumbers, type Linker, packNumbers } from './codec/encoder.ts';
import { plainData } from './codec/plain.ts';
import { Refusal } from './codec/refusal.ts';
import { describe } from './describe.ts';
import { TabclusterError } from './errors.ts';
import { hashNumber, hashString } from './keys.ts';
import { readOnlyError } from './read-only.ts';

export type FlatKey = string | number;

/** A hash table in typed arrays. Entries are numbered in the order of insertion. */
interface Table {
  /** Open addressing with linear probing. A slot is two words: a hash, and its entry's number plus one. */
  slots: Int32Array;
  /** The keys' code units, end to end. */
  units: Uint8Array | Uint16Array;
  unitStarts: Uint32Array;
  /** Both are empty when every key is a string. */
  isNumberKey: Uint8Array;
  numberKeys: Float64Array;
  /** The values themselves when all are numbers, and otherwise their offsets in `encodedValues`. */
  values: Int32Array | Float64Array;
  encodedValues: Uint8Array | undefined;
}

/** Decoded values are kept in this many places, by entry number, so a hot key is decoded once. */
const RECENT_VALUES = 4096;

function hashOf(key: FlatKey): number {
  return typeof key === 'string' ? hashString(key) : hashNumber(key);
}

/** Lays entries out as the bytes that a {@link FlatMap} reads. As in a `Map`, a key's last value wins. */
export function buildFlatMap(entries: Iterable<unknown>, linker: Linker): Uint8Array<ArrayBuffer> {
  const keys: FlatKey[] = [];
  const values: unknown[] = [];
  for (const entry of entries) {
    if (!Array.isArray(entry) || (typeof entry[0] !== 'string' && typeof entry[0] !== 'number')) {
      const what = Array.isArray(entry) ? `its key is ${describe(entry[0])}` : `it is ${describe(entry)}`;
      const rule = 'broadcastMap takes [key, value] entries whose keys are strings or numbers';
      throw new TabclusterError('BAD_INPUT', `${rule}, but at entry ${keys.length} ${what}.`);
    }
    keys.push(entry[0]);
    values.push(entry[1]);
  }
  const slots = placeKeys(keys, values);
  return encode(
    { slots, ...layOutKeys(keys), ...layOutValues(keys, values, linker) } satisfies Table,
    plainData,
  );
}

/** Fills the slots, and removes repeated keys from both arrays. */
function placeKeys(keys: FlatKey[], values: unknown[]): Int32Array {
  const mask = 2 ** Math.ceil(Math.log2(keys.length * 1.5 + 2)) - 1;
  const slots = new Int32Array((mask + 1) * 2);
  let size = 0;
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index] === 0 ? 0 : (keys[index] as FlatKey);
    const hash = hashOf(key);
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const entry = (slots[slot * 2 + 1] as number) - 1;
      if (entry < 0) {
        keys[size] = key;
        values[size] = values[index];
        slots[slot * 2] = hash;
        slots[slot * 2 + 1] = ++size;
        break;
      }
      if (slots[slot * 2] === hash && Object.is(keys[entry], key)) {
        values[entry] = values[index];
        break;
      }
    }
  }
  keys.length = size;
  values.length = size;
  return slots;
}

function layOutKeys(
  keys: readonly FlatKey[],
): Pick<Table, 'units' | 'unitStarts' | 'isNumberKey' | 'numberKeys'> {
  const numberCount = keys.some((key) => typeof key === 'number') ? keys.length : 0;
  const isNumberKey = new Uint8Array(numberCount);
  const numberKeys = new Float64Array(numberCount);
  const unitStarts = new Uint32Array(keys.length + 1);
  const units = new Uint16Array(
    keys.reduce((sum: number, key) => sum + (typeof key === 'string' ? key.length : 0), 0),
  );
  let end = 0;
  let seen = 0;
  keys.forEach((key, entry) => {
    if (typeof key === 'number') {
      isNumberKey[entry] = 1;
      numberKeys[entry] = key;
    } else {
      for (let index = 0; index < key.length; index++) {
        const unit = key.charCodeAt(index);
        units[end++] = unit;
        seen |= unit;
      }
    }
    unitStarts[entry + 1] = end;
  });
  return { units: seen < 0x100 ? new Uint8Array(units) : units, unitStarts, isNumberKey, numberKeys };
}

function layOutValues(
  keys: FlatKey[],
  values: unknown[],
  linker: Linker,
): Pick<Table, 'values' | 'encodedValues'> {
  if (holdsOnlyNumbers(values as ArrayLike<unknown>)) {
    return { values: packNumbers(values as number[]), encodedValues: undefined };
  }
  const encoder = new Encoder(linker);
  const offsets = new Int32Array(values.length);
  values.forEach((value, entry) => {
    offsets[entry] = encoder.out.length;
    try {
      encoder.add(value);
    } catch (thrown) {
      throw Refusal.after(thrown, `.get(${describe(keys[entry])})`);
    }
  });
  return { values: offsets, encodedValues: encoder.finish() };
}

/** A `ReadonlyMap` that reads a table where it lies, so opening one costs nothing and workers can share it. */
export class FlatMap<Key extends FlatKey, Value> implements ReadonlyMap<Key, Value> {
  readonly #table: Table;
  readonly #decoder: Decoder | undefined;
  readonly #recentEntries = new Int32Array(RECENT_VALUES).fill(-1);
  readonly #recentValues: unknown[] = new Array(RECENT_VALUES);

  constructor(bytes: Uint8Array, resolver: Resolver) {
    this.#table = decode(bytes, plainData, { inPlace: true }) as Table;
    const { encodedValues } = this.#table;
    this.#decoder = encodedValues && new Decoder(encodedValues, resolver, { readOnly: true });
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
    const mask = (slots.length >> 1) - 1;
    const hash = hashOf(key);
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const entry = (slots[slot * 2 + 1] as number) - 1;
      if (entry < 0 || (slots[slot * 2] === hash && this.#isKeyAt(entry, key))) return entry;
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
    if (this.#recentEntries[place] !== entry) {
      decoder.input.position = number;
      this.#recentValues[place] = decoder.next();
      this.#recentEntries[place] = entry;
    }
    return this.#recentValues[place] as Value;
  }
}
