import { type Dictionary, isPacked, type PackedStrings } from '../dictionary.ts';
import { StringPacker, viewOf } from '../string-packer.ts';
import { ABSENT, HashSlots } from './hash-slots.ts';

function hashBytes(view: DataView, start: number, end: number): number {
  let hash = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (; at < end; at++) hash = Math.imul(hash ^ view.getUint8(at), 0x01000193);
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
}

function sameBytes(ours: DataView, ourStart: number, theirs: DataView, start: number, size: number): boolean {
  let at = 0;
  for (; at + 4 <= size; at += 4)
    if (ours.getInt32(ourStart + at, true) !== theirs.getInt32(start + at, true)) return false;
  for (; at < size; at++) if (ours.getUint8(ourStart + at) !== theirs.getUint8(start + at)) return false;
  return true;
}

/** Gives ids to distinct strings by their bytes, so that packed ones are never decoded. An id is a code in `strings`. */
export class StringIndex {
  readonly strings = new StringPacker();
  readonly #table = new HashSlots();
  /** Holds the JavaScript string that is being looked up. */
  readonly #encoded = new StringPacker();
  #source: PackedStrings | undefined;
  #sourceView = this.#encoded.view;

  get bytes(): number {
    return this.strings.bytes.length + this.strings.offsets.byteLength + this.#table.slots.byteLength;
  }

  /** The id of one string of a dictionary. Unless it `adds`, a new string gets {@link ABSENT}. */
  idOf(dictionary: Dictionary, code: number, adds: boolean): number {
    let view: DataView;
    let start = 0;
    let end: number;
    if (isPacked(dictionary)) {
      if (dictionary !== this.#source) {
        this.#source = dictionary;
        this.#sourceView = viewOf(dictionary.bytes);
      }
      view = this.#sourceView;
      start = dictionary.offsets[code] as number;
      end = dictionary.offsets[code + 1] as number;
    } else {
      this.#encoded.length = 0;
      this.#encoded.add(dictionary, code);
      view = this.#encoded.view;
      end = this.#encoded.offsets[1] as number;
    }
    const hash = hashBytes(view, start, end);
    const { strings } = this;
    const { slots, shift } = this.#table;
    let slot = (hash >>> shift) << 1;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & (slots.length - 1)) {
      if (slots[slot] !== hash) continue;
      const id = (slots[slot + 1] as number) - 1;
      const ourStart = strings.offsets[id] as number;
      const size = (strings.offsets[id + 1] as number) - ourStart;
      if (size === end - start && sameBytes(strings.view, ourStart, view, start, size)) return id;
    }
    if (!adds) return ABSENT;
    const id = strings.add(dictionary, code);
    this.#table.fill(slot, hash, id);
    return id;
  }
}
