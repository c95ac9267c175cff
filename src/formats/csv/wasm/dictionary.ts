/** Gives dictionary codes to cells by their bytes, so that only distinct cells have to become strings. */

import { capacity, ends, intAt, rowList, setInt, starts, text, values, withRoom } from './run';

/** Sharing a code among equal cells is given up once this many have shown most of them to differ. */
const TRIAL_CELLS = 16_384;
/** Past this many collisions a cell gets a code of its own, so that no choice of texts makes coding quadratic. */
const MAX_PROBES = 32;
const FIRST_SLOTS = 16;
/** A key is a short cell's bytes and then its length, or a longer one's digest and length, and then 0xff. */
const KEY_BYTES = 16;
const MIX: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

@unmanaged
class Dictionary {
  count: i32 = 0;
  /**
   * The hash table. A slot holds a code plus one, or 0. Keys are stored apart, by code, so that empty slots take little
   * cache.
   */
  slots: usize = 0;
  slotCount: i32 = 0;
  keys: usize = 0;
  /** The bytes of every text, one after another, and where each ends. */
  pool: usize = 0;
  poolEnds: usize = 0;
}

export function newDictionary(): Dictionary {
  const dictionary = new Dictionary();
  clearDictionary(dictionary);
  return dictionary;
}

export function clearDictionary(dictionary: Dictionary): void {
  dictionary.count = 0;
  placeKeys(dictionary, FIRST_SLOTS);
}

export function textCount(dictionary: Dictionary): i32 {
  return dictionary.count;
}

export function textPool(dictionary: Dictionary): usize {
  return dictionary.pool;
}

export function textEnds(dictionary: Dictionary): usize {
  return dictionary.poolEnds;
}

/** Writes to `values` a code for each of a column's first rows, or for each of those in `rowList`. */
export function encode(dictionary: Dictionary, column: i32, count: i32, isListed: bool): void {
  const base = column * capacity;
  const countBefore = dictionary.count;
  let isSharing = true;
  for (let index = 0; index < count; index++) {
    const cell = base + (isListed ? intAt(rowList, index) : index);
    const start = text + intAt(starts, cell);
    const length = intAt(ends, cell) - intAt(starts, cell);
    const key = length < KEY_BYTES ? shortKey(start, length) : longKey(start, length);
    const lastSlot = dictionary.slotCount - 1;
    let slot = hashOf(key) & lastSlot;
    let code = -1;
    for (let probes = isSharing ? MAX_PROBES : 0; probes > 0; probes--) {
      const held = intAt(dictionary.slots, slot) - 1;
      if (held < 0) break;
      const isLike = !v128.any_true(v128.xor(key, v128.load(dictionary.keys + KEY_BYTES * held)));
      if (isLike && (length < KEY_BYTES || holds(dictionary, held, start, length))) {
        code = held;
        break;
      }
      slot = (slot + 1) & lastSlot;
    }
    if (code < 0) {
      code = add(dictionary, key, start, length);
      if (isSharing) {
        if (2 * dictionary.count <= dictionary.slotCount) setInt(dictionary.slots, slot, code + 1);
        else placeKeys(dictionary, 4 << (31 - clz(dictionary.count)));
        isSharing = index < TRIAL_CELLS || 10 * (code - countBefore) < 9 * index;
      }
    }
    setInt(values, index, code);
  }
}

function shortKey(start: usize, length: i32): v128 {
  const isInside = i8x16.lt_s(
    i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
    i8x16.splat(i8(length)),
  );
  return i8x16.replace_lane(v128.and(v128.load(start), isInside), 15, i8(length));
}

function longKey(start: usize, length: i32): v128 {
  const last = start + length - 8;
  let digest = load<u64>(last);
  for (let at = start; at < last; at += 8) digest = rotl<u64>(digest * MIX, 29) ^ load<u64>(at);
  return i64x2(digest, u64(length) | (u64(0xff) << 56));
}

function hashOf(key: v128): i32 {
  const first = i64x2.extract_lane(key, 0) * MIX;
  const both = (first ^ (first >>> 32) ^ i64x2.extract_lane(key, 1)) * MIX;
  return i32(((both ^ (both >>> 32)) * MIX) >>> 32);
}

function holds(dictionary: Dictionary, code: i32, start: usize, length: i32): bool {
  const held = dictionary.pool + intAt(dictionary.poolEnds, code) - length;
  const last = length - 16;
  let differences = v128.xor(v128.load(held + last), v128.load(start + last));
  for (let at = 0; at < last; at += 16)
    differences = v128.or(differences, v128.xor(v128.load(held + at), v128.load(start + at)));
  return !v128.any_true(differences);
}

function add(dictionary: Dictionary, key: v128, start: usize, length: i32): i32 {
  const code = dictionary.count++;
  const from = code === 0 ? 0 : intAt(dictionary.poolEnds, code - 1);
  dictionary.keys = withRoom(dictionary.keys, KEY_BYTES * (code + 1));
  dictionary.poolEnds = withRoom(dictionary.poolEnds, 4 * (code + 1));
  dictionary.pool = withRoom(dictionary.pool, from + length + KEY_BYTES);
  v128.store(dictionary.keys + KEY_BYTES * code, key);
  setInt(dictionary.poolEnds, code, from + length);
  if (length < KEY_BYTES) v128.store(dictionary.pool + from, key);
  else memory.copy(dictionary.pool + from, start, length);
  return code;
}

function placeKeys(dictionary: Dictionary, slotCount: i32): void {
  const slots = withRoom(dictionary.slots, 4 * slotCount);
  memory.fill(slots, 0, 4 * slotCount);
  for (let code = 0; code < dictionary.count; code++) {
    let slot = hashOf(v128.load(dictionary.keys + KEY_BYTES * code)) & (slotCount - 1);
    for (let probes = 0; intAt(slots, slot) !== 0 && probes < MAX_PROBES; probes++)
      slot = (slot + 1) & (slotCount - 1);
    setInt(slots, slot, code + 1);
  }
  dictionary.slots = slots;
  dictionary.slotCount = slotCount;
}
