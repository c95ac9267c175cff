import type { Records } from './records.ts';

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** Sharing a code among equal cells is given up once this many have shown most of them to differ. */
const TRIAL_CELLS = 16_384;
/** Past this many collisions a cell gets a code of its own, so that no choice of texts makes coding quadratic. */
const MAX_PROBES = 32;
const FIRST_SLOTS = 256;
/** A key holds a cell's hash, its length, and its first and last eight bytes, which is all of most cells. */
const KEY_WORDS = 6;
const KEY_BYTES = 16;
const MIX = 0x9e3779b1;

/** Codes cells by their bytes. Only distinct cells become strings. */
export class Dictionary {
  /** A new array after each call that adds to it, so that a batch can keep the one that it was made with. */
  texts: readonly string[] = [];
  /** Each is a code plus one, or 0. Keys lie apart from them, by code, so that empty slots take little cache. */
  private slots = new Int32Array(FIRST_SLOTS);
  private keys = new Int32Array((FIRST_SLOTS / 2) * KEY_WORDS);
  private readonly missedKey = new Int32Array(KEY_WORDS);
  private shift = Math.clz32(FIRST_SLOTS) + 1;
  /** The bytes of every text, one after another, and where each starts. */
  private pool = new Uint8Array(1024);
  private readonly offsets = [0];

  /** For each cell, its place in `texts`. */
  encode(bytes: Uint8Array, starts: Int32Array, ends: Int32Array): Int32Array {
    const view = new DataView(bytes.buffer);
    const codes = new Int32Array(starts.length);
    let isSharing = true;
    for (let cell = 0; ; cell++) {
      if (isSharing) cell = this.findKnown(view, starts, ends, cell, codes);
      if (cell === codes.length) break;
      const code = this.store(bytes, starts[cell] as number, ends[cell] as number);
      codes[cell] = code;
      if (isSharing) this.addMissedKey(code);
      isSharing &&= cell < TRIAL_CELLS || code - this.texts.length < 0.9 * cell;
    }
    this.decodeNewTexts();
    return codes;
  }

  /**
   * Codes cells up to the first new one, whose key it leaves in `missedKey`. Whatever is rare stays out of this loop:
   * V8 drops a loop's compiled code on meeting a path that had not run when it was compiled.
   */
  private findKnown(
    view: DataView,
    starts: Int32Array,
    ends: Int32Array,
    from: number,
    codes: Int32Array,
  ): number {
    const { slots, keys, shift, missedKey } = this;
    const lastSlot = slots.length - 1;
    let cell = from;
    cells: for (; cell < codes.length; cell++) {
      const start = starts[cell] as number;
      const end = ends[cell] as number;
      const length = end - start;
      let first = view.getInt32(start, true);
      let second = 0;
      let third = 0;
      let last = 0;
      if (length < 4) first &= (1 << (8 * length)) - 1;
      else last = view.getInt32(end - 4, true);
      if (length > 8) {
        second = view.getInt32(start + 4, true);
        third = view.getInt32(end - 8, true);
      }
      let hash = mixed(mixed(mixed(mixed(length, first), second), third), last);
      for (let at = start + 8; at < end - 8; at += 4) hash = mixed(hash, view.getInt32(at, true));

      for (let probes = 0, home = hash >>> shift; probes < MAX_PROBES; probes++) {
        const held = (slots[(home + probes) & lastSlot] as number) - 1;
        if (held < 0) break;
        const key = held * KEY_WORDS;
        const differences =
          ((keys[key + 1] as number) ^ length) |
          ((keys[key + 2] as number) ^ first) |
          ((keys[key + 3] as number) ^ second) |
          ((keys[key + 4] as number) ^ third) |
          ((keys[key + 5] as number) ^ last);
        if (differences === 0 && (length <= KEY_BYTES || this.holds(held, view, start, end))) {
          codes[cell] = held;
          continue cells;
        }
      }
      missedKey[0] = hash;
      missedKey[1] = length;
      missedKey[2] = first;
      missedKey[3] = second;
      missedKey[4] = third;
      missedKey[5] = last;
      break;
    }
    return cell;
  }

  private addMissedKey(code: number): void {
    const key = code * KEY_WORDS;
    while (key >= this.keys.length) this.grow();
    const { slots, keys, missedKey } = this;
    for (let word = 0; word < KEY_WORDS; word++) keys[key + word] = missedKey[word] as number;
    slots[freeSlot(slots, (missedKey[0] as number) >>> this.shift)] = code + 1;
  }

  private holds(code: number, view: DataView, start: number, end: number): boolean {
    const { pool } = this;
    const distance = (this.offsets[code] as number) - start;
    for (let at = start + 8; at < end - 8; at++) if (view.getUint8(at) !== pool[at + distance]) return false;
    return true;
  }

  private store(bytes: Uint8Array, start: number, end: number): number {
    let to = this.offsets.at(-1) as number;
    if (to + end - start > this.pool.length) {
      const larger = new Uint8Array(2 * (to + end - start));
      larger.set(this.pool);
      this.pool = larger;
    }
    const { pool } = this;
    for (let at = start; at < end; at++) pool[to++] = bytes[at] as number;
    return this.offsets.push(to) - 2;
  }

  private grow(): void {
    const slots = new Int32Array(2 * this.slots.length);
    const keys = new Int32Array(2 * this.keys.length);
    const shift = this.shift - 1;
    keys.set(this.keys);
    for (let old = 0; old < this.slots.length; old++) {
      const held = this.slots[old] as number;
      if (held !== 0) slots[freeSlot(slots, (keys[(held - 1) * KEY_WORDS] as number) >>> shift)] = held;
    }
    this.slots = slots;
    this.keys = keys;
    this.shift = shift;
  }

  /** A call to the decoder costs more than a short cell does, so the new cells are decoded as one. */
  private decodeNewTexts(): void {
    const { offsets, pool } = this;
    if (this.texts.length === offsets.length - 1) return;
    const texts = this.texts.slice();
    const bytes = pool.subarray(offsets[texts.length], offsets.at(-1));
    const text = utf8.decode(bytes);
    for (let code = texts.length, from = 0; code < offsets.length - 1; code++) {
      const start = offsets[code] as number;
      const end = offsets[code + 1] as number;
      const to = from + (text.length === bytes.length ? end - start : unitsIn(pool, start, end));
      texts.push(text.slice(from, to));
      from = to;
    }
    this.texts = texts;
  }
}

/** The first empty slot from `home` on, or the last that may be tried. */
function freeSlot(slots: Int32Array, home: number): number {
  let slot = home;
  for (let probes = 0; slots[slot] !== 0 && probes < MAX_PROBES; probes++)
    slot = (slot + 1) & (slots.length - 1);
  return slot;
}

function mixed(hash: number, word: number): number {
  return Math.imul(((hash << 13) | (hash >>> 19)) ^ word, MIX);
}

/** How many UTF-16 units some UTF-8 has. A character of four bytes has two. */
function unitsIn(bytes: Uint8Array, start: number, end: number): number {
  let units = 0;
  for (let at = start; at < end; at++) {
    const code = bytes[at] as number;
    if ((code & 0xc0) !== 0x80) units += code >= 0xf0 ? 2 : 1;
  }
  return units;
}

/** The distinct texts in some rows of a column, and each row's place among them. */
export function distinctCells(
  records: Records,
  column: number,
  rows: readonly number[],
): { codes: Int32Array; texts: readonly string[] } {
  if (rows.length === 0) return { codes: new Int32Array(0), texts: [] };
  const dictionary = new Dictionary();
  const base = column * records.capacity;
  const [starts, ends] = [new Int32Array(rows.length), new Int32Array(rows.length)];
  for (let index = 0; index < rows.length; index++) {
    starts[index] = records.starts[base + (rows[index] as number)] as number;
    ends[index] = records.ends[base + (rows[index] as number)] as number;
  }
  return { codes: dictionary.encode(records.bytes, starts, ends), texts: dictionary.texts };
}
