/**
 * Finds ordinary rows. Such a row has one line and the table's width, no spaces to trim, and no quotes but a pair
 * around a whole cell, which may hold separators. Any other row is left to `Records`.
 */

import { byteAt, capacity, ends, intAt, lines, quoted, setInt, starts, text, width } from './run';

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const BLOCK_BYTES = 64;
/** How much text is marked at a time: little enough for the bytes and their marks to stay in the processor's cache. */
const WINDOW_BYTES = 32 * 1024;

/** Where the separators, quotes and line ends are, in a window of the text. */
const marks = memory.data(4 * (WINDOW_BYTES + BLOCK_BYTES), 16);
let markCount = 0;
let nextMark = 0;
let windowEnd = 0;
let ranOutOfMarks = false;

/** Where the row after those found by `readRows` starts. */
export let rowsEnd = 0;

/** Drops the marks of separators, quotes and line ends. Call it when the text has changed. */
export function forgetMarks(): void {
  windowEnd = 0;
}

/**
 * Adds rows until the run is full, or the next row is not ordinary or not whole. It gives how many there then are.
 * @param quote -1 for none
 */
export function readRows(
  rows: i32,
  line: f64,
  position: i32,
  length: i32,
  separator: i32,
  quote: i32,
  trims: bool,
  hasEscapes: bool,
): i32 {
  let count = rows;
  rowsEnd = position;
  for (let isFresh = false; count < capacity; isFresh = true) {
    const from = rowsEnd;
    if (isFresh || from >= windowEnd) markWindow(length, separator, quote < 0 ? LF : quote);
    while (nextMark < markCount && intAt(marks, nextMark) < from) nextMark++;
    count = readMarked(count, length, separator, quote, trims ? SPACE : -1, hasEscapes);
    if (!ranOutOfMarks || windowEnd >= length || (isFresh && rowsEnd === from)) break;
  }
  for (let row = rows; row < count; row++) store<f64>(lines + 8 * row, line + f64(row - rows));
  return count;
}

export function isAscii(start: i32, end: i32): bool {
  const stop = text + end;
  let at = text + start;
  let seen = i8x16.splat(0);
  for (; at + 32 <= stop; at += 32) seen = v128.or(seen, v128.or(v128.load(at), v128.load(at, 16)));
  let highBits = i8x16.bitmask(seen);
  for (; at < stop; at++) highBits |= byteAt(at) & 0x80;
  return highBits === 0;
}

export function hasQuoted(column: i32, rows: i32): bool {
  const first = quoted + column * capacity;
  let found: u64 = 0;
  let row = 0;
  for (; row + 8 <= rows; row += 8) found |= load<u64>(first + row);
  for (; row < rows; row++) found |= u64(byteAt(first + row));
  return found !== 0;
}

function markedBytes(at: usize, separators: v128, quotes: v128): u64 {
  const bytes = v128.load(at);
  const lineEnds = v128.or(i8x16.eq(bytes, i8x16.splat(i8(LF))), i8x16.eq(bytes, i8x16.splat(i8(CR))));
  return u64(i8x16.bitmask(v128.or(lineEnds, v128.or(i8x16.eq(bytes, separators), i8x16.eq(bytes, quotes)))));
}

function markWindow(length: i32, separator: i32, quote: i32): void {
  const separators = i8x16.splat(i8(separator));
  const quotes = i8x16.splat(i8(quote));
  const end = min(length, rowsEnd + WINDOW_BYTES);
  let count = 0;
  for (let block = rowsEnd; block < end; block += BLOCK_BYTES) {
    const at = text + block;
    let bits =
      markedBytes(at, separators, quotes) |
      (markedBytes(at + 16, separators, quotes) << 16) |
      (markedBytes(at + 32, separators, quotes) << 32) |
      (markedBytes(at + 48, separators, quotes) << 48);
    let to = marks + 4 * count;
    count += i32(popcnt(bits));
    // Marks are stored four at a time, needed or not, since the end of a loop over single bits is mispredicted.
    for (; bits !== 0; to += 16) {
      store<i32>(to, block + i32(ctz(bits)));
      bits &= bits - 1;
      store<i32>(to, block + i32(ctz(bits)), 4);
      bits &= bits - 1;
      store<i32>(to, block + i32(ctz(bits)), 8);
      bits &= bits - 1;
      store<i32>(to, block + i32(ctz(bits)), 12);
      bits &= bits - 1;
    }
  }
  while (count > 0 && intAt(marks, count - 1) >= length) count--;
  // Extra marks point at the line end that follows the text, which is never taken for the end of a row.
  for (let extra = 0; extra < 4; extra++) setInt(marks, count + extra, length);
  markCount = count;
  nextMark = 0;
  windowEnd = end;
}

function readMarked(from: i32, length: i32, separator: i32, quote: i32, trimmed: i32, hasEscapes: bool): i32 {
  const bytes = text;
  const stride = capacity;
  const lastColumn = (width - 1) * stride;
  let next = nextMark;
  let row = from;
  let cell = row;
  let start = rowsEnd;
  while (row < stride) {
    let at = intAt(marks, next++);
    let code = byteAt(bytes + at);
    if (code === quote) {
      let close = intAt(marks, next++);
      while (byteAt(bytes + close) === separator) close = intAt(marks, next++);
      if (at !== start || byteAt(bytes + close) !== quote || hasEscapes) break;
      at = intAt(marks, next++);
      if (at !== close + 1) break;
      code = byteAt(bytes + at);
      setInt(starts, cell, start + 1);
      setInt(ends, cell, close);
      store<u8>(quoted + cell, 1);
    } else {
      if (at > start && (byteAt(bytes + start) === trimmed || byteAt(bytes + at - 1) === trimmed)) break;
      setInt(starts, cell, start);
      setInt(ends, cell, at);
    }
    if (cell < lastColumn) {
      if (code !== separator) break;
      cell += stride;
    } else {
      const isBlank = at - rowsEnd < width;
      if (code === CR && intAt(marks, next) === at + 1) {
        next++;
        code = byteAt(bytes + ++at);
      }
      if (code !== LF || at >= length || isBlank) break;
      cell = ++row;
      rowsEnd = at + 1;
      nextMark = next;
    }
    start = at + 1;
  }
  ranOutOfMarks = next > markCount;
  return row;
}
