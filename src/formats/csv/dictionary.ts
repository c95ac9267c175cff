import type { Records } from './records.ts';

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

export interface Dictionary {
  /** For each cell that was asked for, its place in `texts`. */
  readonly codes: Int32Array;
  readonly texts: string[];
}

/** Sharing a code among equal cells is given up once this many have shown most of them to differ. */
const TRIAL_CELLS = 8192;
/** Past this many collisions a cell gets a code of its own, so that no choice of texts makes coding quadratic. */
const MAX_PROBES = 32;
/** Up to this many cells need no second table. A small table stays in the processor's cache. */
const FIRST_SLOTS = 2048;

/** Codes the cells of a column by their bytes, in those rows or in all. Only distinct cells become strings. */
export function dictionaryOf(records: Records, column: number, rows?: readonly number[]): Dictionary {
  const { bytes, starts, ends } = records;
  const base = column * records.capacity;
  const count = rows ? rows.length : records.rows;
  const codes = new Int32Array(count);
  const firstCells: number[] = [];
  const hashes: number[] = [];
  let slots: Int32Array = new Int32Array(FIRST_SLOTS);
  let isSharing = true;
  for (let index = 0; index < count; index++) {
    const cell = base + (rows ? (rows[index] as number) : index);
    let code = -1;
    if (isSharing) {
      const start = starts[cell] as number;
      const length = (ends[cell] as number) - start;
      let hash = length;
      for (let at = 0; at < length; at++) hash = Math.imul(hash ^ (bytes[start + at] as number), 0x9e3779b1);
      hash >>>= 8;
      let slot = hash & (slots.length - 1);
      for (let probes = 0; slots[slot] !== 0 && probes < MAX_PROBES; probes++) {
        const candidate = (slots[slot] as number) - 1;
        const other = firstCells[candidate] as number;
        const otherStart = starts[other] as number;
        if (hashes[candidate] === hash && (ends[other] as number) - otherStart === length) {
          let same = 0;
          while (same < length && bytes[start + same] === bytes[otherStart + same]) same++;
          if (same === length) {
            code = candidate;
            break;
          }
        }
        slot = (slot + 1) & (slots.length - 1);
      }
      if (code < 0) {
        slots[slot] = hashes.push(hash);
        if (2 * hashes.length > slots.length) slots = tableOf(hashes, 4 * slots.length);
        isSharing = index < TRIAL_CELLS || hashes.length < 0.9 * index;
      }
    }
    codes[index] = code < 0 ? firstCells.push(cell) - 1 : code;
  }
  return { codes, texts: textsOf(records, firstCells) };
}

function tableOf(hashes: readonly number[], size: number): Int32Array {
  const slots = new Int32Array(size);
  for (const [code, hash] of hashes.entries()) {
    let slot = hash & (size - 1);
    for (let probes = 0; slots[slot] !== 0 && probes < MAX_PROBES; probes++) slot = (slot + 1) & (size - 1);
    slots[slot] = code + 1;
  }
  return slots;
}

/** A call to the decoder costs more than a short cell does, so the cells are joined and decoded as one. */
function textsOf({ bytes, starts, ends }: Records, cells: readonly number[]): string[] {
  let total = 0;
  for (const cell of cells) total += (ends[cell] as number) - (starts[cell] as number);
  const joined = new Uint8Array(total);
  const textEnds: number[] = [];
  let to = 0;
  let units = 0;
  for (const cell of cells) {
    const end = ends[cell] as number;
    for (let at = starts[cell] as number; at < end; at++) {
      const code = bytes[at] as number;
      joined[to++] = code;
      // A character's first byte stands for its UTF-16 units, of which one of four bytes has two.
      if ((code & 0xc0) !== 0x80) units += code >= 0xf0 ? 2 : 1;
    }
    textEnds.push(units);
  }
  const text = utf8.decode(joined);
  return textEnds.map((end, index) => text.slice(index === 0 ? 0 : textEnds[index - 1], end));
}
