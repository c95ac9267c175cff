/** Gives dictionary codes to cells by their bytes, so that only distinct cells have to become strings. */

import { capacity, ends, intAt, rowList, setInt, starts, text, withRoom } from './run';

/** Sharing a code among equal cells is given up once this many have shown most of them to differ. */
const TRIAL_CELLS = 16_384;
/** The count of cells stops here, so that multiplying it cannot overflow. */
const MAX_COUNTED_CELLS = 1 << 27;
/** Past this many collisions a cell gets a code of its own, so that no choice of texts makes coding quadratic. */
const MAX_PROBES = 32;
const FIRST_SLOTS = 256;
/** A key that is not in its first slot costs a mispredicted branch, so most slots are left empty. */
const SLOTS_PER_KEY = 4;
/** A key is a short cell's bytes and then its length, or a longer one's digest and length, and then 0xff. */
const KEY_BYTES = 16;
/** From the byte at `16 - n` on, this is a mask for the first `n` of sixteen bytes. */
const MASKS = memory.data<i64>([-1, -1, 0, 0], 16);
const MIX: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

@unmanaged
class Dictionary {
  count: i32 = 0;
  /** How many cells have been given a code. */
  cells: i32 = 0;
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
  dictionary.cells = 0;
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

/** Writes to `codes` a code for each of a column's first rows, or for each of those in `rowList`. */
export function encode(dictionary: Dictionary, column: i32, count: i32, isListed: bool, codes: usize): void {
  const bytes = text;
  const cellStarts = starts + 4 * column * capacity;
  const cellEnds = ends + 4 * column * capacity;
  const cellsBefore = dictionary.cells;
  let isSharing = shares(dictionary.count, cellsBefore);
  for (let index = 0; index < count; index++) {
    if (isSharing && !isListed) {
      index = encodeKnown(dictionary, cellStarts, cellEnds, index, count, codes);
      if (index === count) break;
    }
    const row = isListed ? intAt(rowList, index) : index;
    const start = bytes + intAt(cellStarts, row);
    const length = intAt(cellEnds, row) - intAt(cellStarts, row);
    let low: u64 = 0;
    let high = u64(length) | (u64(0xff) << 56);
    if (length < KEY_BYTES) {
      const mask = MASKS + KEY_BYTES - length;
      low = load<u64>(start) & load<u64>(mask);
      high = (load<u64>(start, 8) & load<u64>(mask, 8)) | (u64(length) << 56);
    } else if (isSharing) low = digestOf(start, length);
    const lastSlot = dictionary.slotCount - 1;
    let slot = slotOf(low, high, dictionary.slotCount);
    let code = -1;
    for (let probes = isSharing ? MAX_PROBES : 0; probes > 0; probes--) {
      const held = intAt(dictionary.slots, slot) - 1;
      if (held < 0) break;
      const key = dictionary.keys + KEY_BYTES * held;
      const isLike = ((load<u64>(key) ^ low) | (load<u64>(key, 8) ^ high)) === 0;
      if (isLike && (length < KEY_BYTES || holds(dictionary, held, start, length))) {
        code = held;
        break;
      }
      slot = (slot + 1) & lastSlot;
    }
    if (code < 0) {
      code = add(dictionary, low, high, start, length);
      if (isSharing) {
        if (SLOTS_PER_KEY * dictionary.count <= dictionary.slotCount)
          setInt(dictionary.slots, slot, code + 1);
        else placeKeys(dictionary, (4 * SLOTS_PER_KEY) << (31 - clz(dictionary.count)));
        isSharing = shares(code, cellsBefore + index);
      }
    }
    setInt(codes, index, code);
  }
  dictionary.cells = min(cellsBefore + count, MAX_COUNTED_CELLS);
}

/**
 * Gives codes to cells from `from` on while they are short and in the dictionary, and gives the first row that is not.
 * It is apart from `encode` because a loop with no calls in it keeps its variables in registers.
 */
function encodeKnown(
  dictionary: Dictionary,
  cellStarts: usize,
  cellEnds: usize,
  from: i32,
  count: i32,
  codes: usize,
): i32 {
  const bytes = text;
  const slots = dictionary.slots;
  const slotCount = dictionary.slotCount;
  const keys = dictionary.keys - KEY_BYTES;
  for (let row = from; row < count; row++) {
    const start = intAt(cellStarts, row);
    const length = intAt(cellEnds, row) - start;
    if (length >= KEY_BYTES) return row;
    const low = load<u64>(bytes + start) & load<u64>(MASKS + KEY_BYTES - length);
    const high =
      (load<u64>(bytes + start, 8) & load<u64>(MASKS + KEY_BYTES - length, 8)) | (u64(length) << 56);
    const held = intAt(slots, inline.always(slotOf(low, high, slotCount)));
    if (held === 0) return row;
    const key = keys + KEY_BYTES * held;
    if (((load<u64>(key) ^ low) | (load<u64>(key, 8) ^ high)) !== 0) return row;
    setInt(codes, row, held - 1);
  }
  return count;
}

function shares(texts: i32, cells: i32): bool {
  return cells < TRIAL_CELLS || 10 * texts < 9 * cells;
}

function digestOf(start: usize, length: i32): u64 {
  const last = start + length - 8;
  let digest = load<u64>(last);
  for (let at = start; at < last; at += 8) digest = rotl<u64>(digest * MIX, 29) ^ load<u64>(at);
  return digest;
}

/** The top bits of a product depend on every bit of the key. */
function slotOf(low: u64, high: u64, slotCount: i32): i32 {
  const first = low * MIX;
  return i32(((first ^ (first >>> 32) ^ high) * MIX) >>> u64(33 + clz(slotCount)));
}

function holds(dictionary: Dictionary, code: i32, start: usize, length: i32): bool {
  const held = dictionary.pool + intAt(dictionary.poolEnds, code) - length;
  const last = length - 16;
  let differences = v128.xor(v128.load(held + last), v128.load(start + last));
  for (let at = 0; at < last; at += 16)
    differences = v128.or(differences, v128.xor(v128.load(held + at), v128.load(start + at)));
  return !v128.any_true(differences);
}

function add(dictionary: Dictionary, low: u64, high: u64, start: usize, length: i32): i32 {
  const code = dictionary.count++;
  const from = code === 0 ? 0 : intAt(dictionary.poolEnds, code - 1);
  dictionary.keys = withRoom(dictionary.keys, KEY_BYTES * (code + 1));
  dictionary.poolEnds = withRoom(dictionary.poolEnds, 4 * (code + 1));
  dictionary.pool = withRoom(dictionary.pool, from + length + KEY_BYTES);
  store<u64>(dictionary.keys + KEY_BYTES * code, low);
  store<u64>(dictionary.keys + KEY_BYTES * code, high, 8);
  setInt(dictionary.poolEnds, code, from + length);
  if (length < KEY_BYTES) v128.store(dictionary.pool + from, v128.load(start));
  else memory.copy(dictionary.pool + from, start, length);
  return code;
}

function placeKeys(dictionary: Dictionary, slotCount: i32): void {
  const slots = withRoom(dictionary.slots, 4 * slotCount);
  memory.fill(slots, 0, 4 * slotCount);
  for (let code = 0; code < dictionary.count; code++) {
    const key = dictionary.keys + KEY_BYTES * code;
    let slot = slotOf(load<u64>(key), load<u64>(key, 8), slotCount);
    for (let probes = 0; intAt(slots, slot) !== 0 && probes < MAX_PROBES; probes++)
      slot = (slot + 1) & (slotCount - 1);
    setInt(slots, slot, code + 1);
  }
  dictionary.slots = slots;
  dictionary.slotCount = slotCount;
}
