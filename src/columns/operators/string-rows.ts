/** Compacting and joining up columns of strings, which means making new dictionaries. */

import { BATCH_ROWS, type Nulls, type StringColumn } from '../batch.ts';
import { isPacked } from '../dictionary.ts';
import { StringPacker } from '../string-packer.ts';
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

/** The column with new codes, and a dictionary of only the strings that it uses. */
export function compactStrings(column: StringColumn): StringColumn {
  const { dictionary, nulls } = column;
  const codes = new Int32Array(column.codes.length);
  if (isPacked(dictionary)) {
    const packer = new StringPacker();
    recode(column, codes, 0, (code) => packer.add(dictionary, code));
    return { layout: 'strings', codes, dictionary: packer.finish(), nulls };
  }
  const texts: string[] = [];
  recode(column, codes, 0, (code) => texts.push(dictionary[code] as string) - 1);
  return { layout: 'strings', codes, dictionary: texts, nulls };
}

export function concatStrings(parts: readonly StringColumn[], length: number, nulls: Nulls): StringColumn {
  const codes = new Int32Array(length);
  const shared = (parts[0] as StringColumn).dictionary;
  const isShared = parts.every(({ dictionary }) => dictionary === shared);
  const index = new StringIndex();
  const { strings } = index;
  let offset = 0;
  for (const part of parts) {
    const { dictionary } = part;
    if (isShared) codes.set(part.codes, offset);
    // The merged dictionary stops looking for repeats once very many strings have shown next to none.
    else if (offset >= BATCH_ROWS && strings.length > 0.9 * offset)
      recode(part, codes, offset, (code) => strings.add(dictionary, code));
    else recode(part, codes, offset, (code) => index.idOf(dictionary, code, true));
    offset += part.codes.length;
  }
  return { layout: 'strings', codes, dictionary: isShared ? shared : strings.finish(), nulls };
}
