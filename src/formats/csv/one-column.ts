/** Checks a file in which no separator makes a table, before it is read as one column. */

import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import { isCommonName, subjectOf } from './names.ts';
import { isProse, isTyped, type SampleRow, withLooks } from './sample.ts';

/** Characters that separate columns in some files, and are too common in text to be detected. */
const RARE_SEPARATORS = [' ', ':', '~', '^', '\x01', '\x1f'];
/** This many lines with equally many separators, at the end of the sample, are a table. */
const MIN_TABLE_LINES = 5;

/**
 * Warns if every line below the first could be split alike, and refuses a file that turns into a table further down.
 * @param lines the file's first lines, without what is in quotes
 * @param firstLine the number of the first of them, from 0
 * @param hasHeader whether the `header` option says that the first line is a name
 */
export function checkForTable(
  lines: readonly string[],
  firstLine: number,
  separators: readonly string[],
  hasHeader: boolean,
  warn: Warn,
): void {
  const filled = lines
    .map((text, index) => ({ text, line: firstLine + index }))
    .filter(({ text }) => text.trim());
  for (const separator of separators) {
    const widths = filled.map(({ text }) => text.split(separator).length);
    const start = widths.findLastIndex((width) => width !== widths.at(-1)) + 1;
    const tail = filled.slice(start);
    const [top] = tail;
    if (!top || widths.at(-1) === 1 || start === 0) continue;
    if (tail.every(({ text }) => isTyped(withLooks([text], []).looks[0]))) continue;
    const advice = `set { skipRows: ${top.line} }. If it is one column, set { sep: '' }.`;
    if (start === 1 && !hasHeader && !namesColumn(filled[0]?.text ?? '', top.text, separator)) {
      const remark = `the file is read as one column, though each line from here on has ${describe(separator)} in it.`;
      warn(top.line + 1, `${remark} If a table starts here, ${advice}`);
    } else if (
      start > 1 &&
      tail.length >= Math.max(MIN_TABLE_LINES, start / 4) &&
      !isProse(top.text, separator)
    ) {
      const problem = `the lines from here on have ${widths.at(-1)} fields, and those above do not.`;
      throw new Flaw('content', top.line, `${problem} If a table starts here, ${advice}`);
    }
  }
}

/** Whether a first line is far likelier to name the one column, as `genres` does above `Drama|Crime`, than to be a title. */
function namesColumn(first: string, second: string, separator: string): boolean {
  if (subjectOf(first) === 'list') return true;
  if (!isCommonName(first) || withLooks(second.split(separator), []).looks.some(isTyped)) return false;
  return separator === '|' || /^\p{Ll}/u.test(first) || isProse(second, separator);
}

/** Warns if a character such as the space splits every row alike, and into some numbers or dates. */
export function checkForRareSeparator(rows: readonly SampleRow[], warn: Warn): void {
  const [first] = rows;
  if (!first || rows.length < 2 || rows.some(({ looks }) => looks[0] === 'time')) return;
  const separator = RARE_SEPARATORS.find((candidate) => {
    const split = rows.map(({ cells: [cell = ''] }) =>
      candidate === ' ' ? [...(cell.match(/"[^"]*"|\S+/g) ?? [])] : cell.split(candidate),
    );
    const width = split[0]?.length ?? 0;
    if (width < 2 || split.some(({ length }) => length !== width)) return false;
    // Without a header, colons are those of times of day.
    if (candidate === ':' && /\d/.test(first.cells[0] ?? '')) return false;
    return candidate < ' ' || split.slice(1).every((cells) => withLooks(cells, []).looks.some(isTyped));
  });
  if (separator === undefined) return;
  const remark = `the file is read as one column, though ${describe(separator)} splits every row alike.`;
  const isAligned = separator === ' ' && rows.some(({ cells }) => cells[0]?.includes('  '));
  const remedy = isAligned
    ? "use F.split(column, ' +'), since sep is one character"
    : `set { sep: ${describe(separator)} }`;
  const advice = `If it separates columns, ${remedy}. Otherwise set { sep: '' }.`;
  warn(first.start.lines + 1, `${remark} ${advice}`);
}
