import { ByteWriter } from './codec/bytes.ts';
import { Encoder, holdsOnlyNumbers, type Linker, packNumbers } from './codec/encoder.ts';
import { plainData } from './codec/plain.ts';
import { Refusal } from './codec/refusal.ts';
import { describe } from './describe.ts';
import { TabclusterError } from './errors.ts';
import { type FlatKey, type FlatTable, hashFlatKey } from './flat-map.ts';
import { KIB } from './limits.ts';

/** Lays entries out as the bytes that a `FlatMap` reads. As in a `Map`, a key's last value wins. */
export function buildFlatMap(entries: Iterable<unknown>, linker: Linker): Uint8Array<ArrayBuffer> {
  const { keys, values } = listEntries(entries);
  const { hashes, ...laidOutKeys } = layOutKeys(keys);
  const slots = placeKeys(keys, hashes);
  if (!slots) return buildFlatMap(new Map(keys.map((key, entry) => [key, values[entry]])), linker);
  const table: FlatTable = { slots, ...laidOutKeys, ...layOutValues(keys, values, linker) };
  const bytes = Object.values(table).reduce((sum, array) => sum + (array?.byteLength ?? 0), KIB / 2);
  const encoder = new Encoder(plainData, new ByteWriter(bytes));
  encoder.add(table);
  return encoder.finish();
}

function listEntries(entries: Iterable<unknown>): { keys: FlatKey[]; values: unknown[] } {
  // The engine copies these out of a Map in bulk, where its iterator would make an array for each entry.
  if (entries instanceof Map && entries[Symbol.iterator] === Map.prototype[Symbol.iterator]) {
    const keys = [...Map.prototype.keys.call(entries)];
    if (keys.every(isFlatKey)) return { keys, values: [...Map.prototype.values.call(entries)] };
  }
  const keys: FlatKey[] = [];
  const values: unknown[] = [];
  for (const entry of entries) {
    if (!Array.isArray(entry) || !isFlatKey(entry[0])) {
      const what = Array.isArray(entry) ? `its key is ${describe(entry[0])}` : `it is ${describe(entry)}`;
      const rule = 'broadcastMap takes [key, value] entries whose keys are strings or numbers';
      throw new TabclusterError('BAD_INPUT', `${rule}, but at entry ${keys.length} ${what}.`);
    }
    keys.push(entry[0] === 0 ? 0 : entry[0]);
    values.push(entry[1]);
  }
  return { keys, values };
}

function isFlatKey(key: unknown): key is FlatKey {
  return typeof key === 'string' || typeof key === 'number';
}

type LaidOutKeys = Pick<FlatTable, 'units' | 'unitStarts' | 'isNumberKey' | 'numberKeys'>;

/** Lays out the keys' code units end to end: a byte each, unless one turns out to need two. */
function layOutKeys(keys: readonly FlatKey[], isWide = false): LaidOutKeys & { hashes: Int32Array } {
  let unitCount = 0;
  let numberCount = 0;
  for (const key of keys) {
    if (typeof key === 'string') unitCount += key.length;
    else numberCount = keys.length;
  }
  const isNumberKey = new Uint8Array(numberCount);
  const numberKeys = new Float64Array(numberCount);
  const unitStarts = new Uint32Array(keys.length + 1);
  const units = isWide ? new Uint16Array(unitCount) : new Uint8Array(unitCount);
  const hashes = new Int32Array(keys.length);
  for (let entry = 0, end = 0; entry < keys.length; entry++) {
    const key = keys[entry] as FlatKey;
    if (typeof key === 'number') {
      isNumberKey[entry] = 1;
      numberKeys[entry] = key;
    } else {
      for (let index = 0; index < key.length; index++) {
        const unit = key.charCodeAt(index);
        if (unit > 0xff && !isWide) return layOutKeys(keys, true);
        units[end++] = unit;
      }
    }
    unitStarts[entry + 1] = end;
    hashes[entry] = hashFlatKey(key);
  }
  return { units, unitStarts, isNumberKey, numberKeys, hashes };
}

/**
 * Fills the hash table's slots, or gives `undefined` if a key repeats. The loop is short so that its cache misses
 * overlap.
 */
function placeKeys(keys: readonly FlatKey[], hashes: Int32Array): Int32Array | undefined {
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(keys.length * 1.5 + 2)));
  const mask = slots.length - 1;
  for (let entry = 0; entry < hashes.length; entry++) {
    const hash = hashes[entry] as number;
    let slot = hash & mask;
    for (let held = slots[slot] as number; held !== 0; held = slots[slot] as number) {
      if (((held ^ hash) & ~mask) === 0 && Object.is(keys[(held & mask) - 1], keys[entry])) return undefined;
      slot = (slot + 1) & mask;
    }
    slots[slot] = (hash & ~mask) | (entry + 1);
  }
  return slots;
}

function layOutValues(
  keys: readonly FlatKey[],
  values: unknown[],
  linker: Linker,
): Pick<FlatTable, 'values' | 'encodedValues'> {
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
