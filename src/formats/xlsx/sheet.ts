/** Has hucre read one sheet of a workbook. */

import type { Sheet, SheetFilterInfo } from 'hucre';
import { readXlsx } from 'hucre/xlsx';
import { describe } from '../../core/describe.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { joinChunks, readChunks } from '../chunks.ts';
import { type Area, addressOf } from './address.ts';
import type { Outline } from './outline.ts';

/** hucre makes a `Date` of a serial date. Told that they count from 1904, it does so in a way that can be undone. */
export const SERIAL_ZERO_MS = Date.UTC(1904, 0, 1);

/**
 * Without a choice it is the first visible sheet that has values, and `others` names the rest of those.
 * @param wanted a name in any letter case, or a position from 0
 */
export async function readSheet(
  file: ByteSource,
  { tabs }: Outline,
  wanted: string | number | undefined,
  { top, left, bottom, right }: Area,
): Promise<{ sheet: Sheet; others: string[] }> {
  const names: string[] = [];
  const candidates: SheetFilterInfo[] = [];
  const isChosen = (tab: SheetFilterInfo): boolean => {
    const { name, index, hidden, veryHidden } = tab;
    names.push(name);
    const matches =
      wanted === undefined
        ? tabs[index] === 'cells' && !hidden && !veryHidden
        : wanted === index || (typeof wanted === 'string' && keyOf(wanted) === keyOf(name));
    return matches && candidates.push(tab) === 1 && tabs[index] !== 'chart';
  };

  const chunks: Uint8Array[] = [];
  for await (const chunk of readChunks(file, 0, file.size)) chunks.push(chunk);
  const range = `${addressOf(top, left)}:${addressOf(bottom, right)}`;
  // A decoder refuses shared memory, which is how an executor keeps the pieces of a file.
  const { sheets } = await readXlsx(joinChunks(chunks).slice(), {
    sheets: isChosen,
    range,
    readStyles: true,
    dateSystem: '1904',
  }).catch((cause: unknown) => {
    throw unreadable(file.name, cause);
  });

  const [sheet] = sheets;
  if (sheet) return { sheet, others: candidates.slice(1).map(({ name }) => name) };
  const problem =
    wanted === undefined
      ? 'has no visible sheet with values'
      : candidates.length > 0
        ? `has a chart, and no cells, in the sheet ${describe(wanted)}`
        : `has no sheet ${describe(wanted)}${typeof wanted === 'number' ? ', counting from 0' : ''}`;
  throw new TabclusterError(
    'BAD_INPUT',
    `${file.name} ${problem}. Its sheets are ${names.map(describe).join(', ')}.`,
  );
}

function keyOf(name: string): string {
  return name.normalize().toLowerCase();
}

function unreadable(fileName: string, cause: unknown): TabclusterError {
  const [, span] = /spans (\d+ rows x \d+ columns)/.exec(messageOf(cause)) ?? [];
  if (span === undefined)
    return new TabclusterError(
      'BAD_INPUT',
      `${fileName} is a damaged workbook (${messageOf(cause)}). Save it again.`,
      { cause },
    );
  return new TabclusterError(
    'LIMIT',
    `The sheet of ${fileName} spans ${span}, with its formatted cells, which is over the limit of 20,000,000 cells. ` +
      "Name the table's place, as in { range: 'A1:F5000' }.",
  );
}
