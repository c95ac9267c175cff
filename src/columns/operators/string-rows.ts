/** Compacting and joining up columns of strings, which means making new dictionaries. */

import { BATCH_ROWS, type Nulls, type StringColumn } from '../batch.ts';
import { isPacked, type PackedStrings, sizeAt } from '../dictionary.ts';
import { StringPacker } from '../string-packer.ts';
import { gatherInts } from './loops.ts';
import { StringIndex } from './string-index.ts';

const NO_MARKS = new Int32Array(0);
/** Scratch space for `recode`, all zero between uses. It is reused because a dictionary may be far longer than its rows. */
let renumbering = NO_MARKS;

/** Calls `newCode` once for each code that a row uses, and writes the rows' new codes from `offset` on. */
function recode(
  { codes, dictionary }: StringColumn,
  into: Int32Array,
  offset: number,
  newCode: (code: number) => number,
): void {
  if (renumbering.length < dictionary.length) renumbering = new Int32Array(dictionary.length);
  const known = renumbering;
  // If `newCode` throws, the marks that it leaves behind must not be used again.
  renumbering = NO_MARKS;
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row] as number;
    if (known[code] === 0) known[code] = newCode(code) + 1;
    into[offset + row] = (known[code] as number) - 1;
  }
  if (dictionary.length < 8 * codes.length) known.fill(0, 0, dictionary.length);
  else for (let row = 0; row < codes.length; row++) known[codes[row] as number] = 0;
  renumbering = known;
}

/** The column with a dictionary of only the strings that it uses. */
export function compactStrings(column: StringColumn): StringColumn {
  const { dictionary, nulls } = column;
  const codes = new Int32Array(column.codes.length);
  const used: number[] = [];
  recode(column, codes, 0, (code) => used.push(code) - 1);
  if (used.length === dictionary.length) return column;
  if (!isPacked(dictionary))
    return { layout: 'strings', codes, dictionary: used.map((code) => dictionary[code] as string), nulls };
  const packer = new StringPacker();
  packer.reserve(
    used.length,
    used.reduce((bytes, code) => bytes + sizeAt(dictionary, code), 0),
  );
  for (const code of used) packer.add(dictionary, code);
  return { layout: 'strings', codes, dictionary: packer.finish(), nulls };
}

/** A dictionary of up to this many strings is cheap to search for repeats, however few rows use it. */
const MAX_SHORT_DICTIONARY = 64;

/** Whether nearly each row has a packed string of its own, so that a search for repeats is unlikely to pay. */
function isDistinct({ codes, dictionary }: StringColumn): boolean {
  const { length } = dictionary;
  return (
    isPacked(dictionary) &&
    length > MAX_SHORT_DICTIONARY &&
    length <= codes.length &&
    length > codes.length / 2
  );
}

export function concatStrings(parts: readonly StringColumn[], length: number, nulls: Nulls): StringColumn {
  const codes = new Int32Array(length);
  const shared = (parts[0] as StringColumn).dictionary;
  const isShared = parts.every(({ dictionary }) => dictionary === shared);
  const index = new StringIndex();
  const { strings } = index;
  const whole = isShared ? [] : parts.filter(isDistinct).map(({ dictionary }) => dictionary as PackedStrings);
  strings.reserve(
    whole.reduce((sum, dictionary) => sum + dictionary.length, 0),
    whole.reduce((sum, { bytes }) => sum + bytes.length, 0),
  );
  let offset = 0;
  for (const part of parts) {
    const { dictionary } = part;
    if (isShared) codes.set(part.codes, offset);
    else if (isDistinct(part)) {
      const first = strings.addAll(dictionary as PackedStrings);
      for (let row = 0; row < part.codes.length; row++)
        codes[offset + row] = first + (part.codes[row] as number);
    } else if (hasShownFewRepeats(strings.length, offset))
      recode(part, codes, offset, (code) => strings.add(dictionary, code));
    else recode(part, codes, offset, (code) => index.idOf(dictionary, code, true));
    offset += part.codes.length;
  }
  return { layout: 'strings', codes, dictionary: isShared ? shared : strings.finish(), nulls };
}

function hasShownFewRepeats(distinct: number, seen: number): boolean {
  return seen >= BATCH_ROWS && distinct > 0.9 * seen;
}

/** The column with no string twice in its dictionary, unless very many strings show next to no repeats. */
export function withoutRepeats(column: StringColumn): StringColumn {
  const { dictionary, nulls } = column;
  const index = new StringIndex();
  const newCodes = new Int32Array(dictionary.length);
  for (let code = 0; code < newCodes.length; code++) {
    if (hasShownFewRepeats(index.strings.length, code)) return column;
    newCodes[code] = index.idOf(dictionary, code, true);
  }
  if (index.strings.length === dictionary.length) return column;
  const codes = new Int32Array(column.codes.length);
  gatherInts(newCodes, column.codes, codes);
  return { layout: 'strings', codes, dictionary: index.strings.finish(), nulls };
}
