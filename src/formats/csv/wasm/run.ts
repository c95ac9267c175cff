/** The memory of a run of rows. `Records` describes the arrays, and reads and writes them too. */

/** Bytes are loaded in blocks, which may reach this far past the text. */
const SLACK_BYTES = 128;
const FORMS_BYTES = 128;
/** The bytes before a growable block that hold its size. There are enough to keep the block aligned. */
const HEADER_BYTES = 16;

export let width = 0;
export let capacity = 0;
export let starts: usize = 0;
export let ends: usize = 0;
export let quoted: usize = 0;
export let lines: usize = 0;
export let text: usize = 0;
/** Arguments and results of a call on one column: a double and a code for each row, and some of its rows. */
export let values: usize = 0;
export let codes: usize = 0;
export let rowList: usize = 0;
export const forms = memory.data(FORMS_BYTES, 16);

/** Frees everything, dictionaries included, and makes room for a table. */
export function open(columns: i32, rows: i32): void {
  heap.reset();
  width = columns;
  capacity = rows;
  starts = heap.alloc(4 * columns * rows);
  ends = heap.alloc(4 * columns * rows);
  quoted = heap.alloc(columns * rows);
  lines = heap.alloc(8 * rows);
  values = heap.alloc(8 * rows);
  codes = heap.alloc(4 * rows);
  rowList = heap.alloc(4 * rows);
  text = 0;
  reserveText(0);
}

/** Memory that lasts until the next `open`. */
export function allocate(bytes: i32): usize {
  return heap.alloc(bytes);
}

/** Makes room for that much text. Its bytes are kept, but may move. */
export function reserveText(bytes: i32): void {
  text = withRoom(text, bytes + SLACK_BYTES);
}

/**
 * Grows a block, or makes one from 0, to at least that size, and gives its address. One that moves at least doubles.
 */
export function withRoom(block: usize, bytes: i32): usize {
  const room = block === 0 ? 0 : load<i32>(block - HEADER_BYTES);
  if (bytes <= room) return block;
  const larger = heap.alloc(HEADER_BYTES + max(bytes, 2 * room)) + HEADER_BYTES;
  store<i32>(larger - HEADER_BYTES, max(bytes, 2 * room));
  memory.copy(larger, block, room);
  return larger;
}

export function byteAt(address: usize): i32 {
  return load<u8>(address);
}

export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + 4 * index);
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + 4 * index, value);
}
