/** Finds where a table starts among a file's first rows, and tells titles above it from a table of their own. */

import { mayBeHeader } from './first-row.ts';
import { arePlausibleNames, isCommonName, nameKey } from './names.ts';
import {
  agreement,
  columnLook,
  extentOf,
  headsTypedColumn,
  isProse,
  isTyped,
  type SampleRow,
} from './sample.ts';

export const MAX_TITLE_ROWS = 40;

export interface TitleClues {
  readonly separator: string;
  /** Whether the `header` option is true, which speaks for the first line being one. */
  readonly hasHeader: boolean;
  lineOf(row: SampleRow): string;
}

/**
 * The index of the row at which the table starts, below any titles. That is a row of text that is fuller than each
 * above it, if more shows that those are titles: they have one cell each, a blank row follows them, or it heads typed
 * columns.
 */
export function tableStart(rows: readonly SampleRow[], clues: TitleClues): number {
  let start = 0;
  let fullest = 0;
  for (const [index, row] of rows.slice(0, MAX_TITLE_ROWS).entries()) {
    const above = rows.slice(0, index);
    const below = rows.slice(index + 1);
    if (index > 0 && row.filled > fullest && agreement([row, ...below]) > 0.5 && mayBeHeader(row, below)) {
      const isSetApart = row.followsBlank && above.every(({ cells }) => cells.length < row.cells.length);
      const areTitles = above.every(({ cells, filled }) => filled === 1 && cells[0] !== '');
      const isStart = above.every(({ cells }) => cells.length === 1)
        ? endsOneColumn(above, row, below, clues)
        : areTitles || isSetApart || (row.followsBlank && fullest <= 2) || headsTypedColumn(row, below);
      if (isStart) start = index;
    }
    fullest = Math.max(fullest, row.filled);
  }
  return start;
}

/**
 * Whether a row is the header of a table, when no line above it has a separator. The file may as well be one column,
 * some of whose values have a comma or a bar in them.
 */
function endsOneColumn(
  above: readonly SampleRow[],
  row: SampleRow,
  below: readonly SampleRow[],
  { separator, hasHeader, lineOf }: TitleClues,
): boolean {
  const hasNames = arePlausibleNames(row.cells);
  if (separator === '\t' || row.quotedCells > 0) return true;
  if (below.length === 0) return hasNames && (above.length === 1 || row.followsBlank);
  const isEven = agreement([row, ...below]) === 1;
  const isSentence = isProse(lineOf(row), separator);
  const headsValues = headsTypedColumn(row, below) || row.looks.some(isTyped);
  if (headsValues && (hasNames || !isSentence || (isEven && below.length >= above.length))) return true;

  const keys = new Set(row.cells.map(nameKey));
  if (below.some(({ cells }) => cells.some((cell) => cell !== '' && keys.has(nameKey(cell))))) return false;
  if (hasNames || (row.followsBlank && isEven)) return true;
  const [first = ''] = above[0]?.cells ?? [];
  const isTitle = /\s/.test(first) || (/^\P{Ll}/u.test(first) && separator !== '|' && row.filled > 2);
  return (
    isTitle && !isCommonName(first) && isEven && !isSentence && !hasHeader && below.length >= above.length
  );
}

/** The header of a table among the rows that would be skipped as titles above `header`, if they hold one. */
export function tableAmong(titles: readonly SampleRow[], header: SampleRow): SampleRow | undefined {
  const keys = new Set(header.cells.map(nameKey));
  return titles.find((row, index) => {
    const previous = titles[index - 1];
    const startsBlock = !previous || row.followsBlank || previous.filled < 2;
    if (!startsBlock || row.filled < 2 || row.cells.some((cell) => /^#|:$/.test(cell))) return false;
    const rest = titles.slice(index + 1);
    const end = rest.findIndex(
      (next) => next.followsBlank || next.filled < 2 || extentOf(next) > extentOf(row),
    );
    const body = end < 0 ? rest : rest.slice(0, end);
    if (body.length === 0) return false;
    if (row.filled > 2) return mayBeHeader(row, body) || body.length > 1;
    const last = row.cells[extentOf(row) - 1] as string;
    return isCommonName(last) || keys.has(nameKey(last)) || !areDetails(row, body);
  });
}

/** Whether rows of two cells are labels with their values, as in `Exported,2024-05-01`, and not a table. */
function areDetails(first: SampleRow, body: readonly SampleRow[]): boolean {
  const [labels, values] = [first.cells.findIndex((cell) => cell !== ''), extentOf(first) - 1];
  if (isTyped(columnLook(body, labels))) return false;
  const isLabel = (cell = '') => cell.endsWith(':') || isCommonName(cell);
  const isMixed = new Set(body.map(({ looks }) => looks[values])).size > 1;
  return (
    body.length < 2 ||
    isMixed ||
    isTyped(first.looks[values]) ||
    body.some(({ cells }) => isLabel(cells[labels]))
  );
}
