/** A sheet's cells as values, with their formats applied, and errors and missing results made NULL. */

import type { CellValue, Sheet } from 'hucre';
import { dayOf, MICROS_PER_DAY, microsInDay } from '../../columns/calendar.ts';
import type { Long } from '../../columns/types.ts';
import { counted } from '../../core/counted.ts';
import type { Warn } from '../opened.ts';
import { cellParser } from '../spellings.ts';
import { addressOf } from './address.ts';
import { type Cell, Label, Moment, momentOfSerial, timeText } from './cell.ts';
import { codeText, type NumberFormat, parseNumberFormat } from './number-format.ts';
import type { Outline } from './outline.ts';
import { SERIAL_ZERO_MS } from './sheet.ts';

export interface CellOptions {
  readonly trim: boolean;
  readonly nullValues: readonly string[];
}

/** What can be wrong with a cell. Each completes a sentence about the first such cell. */
const DOUBTS = {
  error: (text: string) =>
    `holds the error ${text}, and is read as NULL. If that is meant, set { nullValue: '${text}' }.`,
  uncalculated: () =>
    'has a formula without a stored result, and is read as NULL. Open the workbook in a spreadsheet, and save it.',
  placeholder: () =>
    'has a formula whose stored result of 0 may never have been calculated. Open the workbook in a spreadsheet, and save it.',
  noDate: (text: string) => `is formatted as a date, but ${text} is none, and is read as a number.`,
  rounded: (text: string) =>
    `holds ${text}, which has more digits than a number in a workbook keeps. If it is an id, store it as text.`,
};

const ISO_DATE = /^\d{4}-\d\d-\d\d(?:T[\d:.]+Z?)?$/;
const parseTimestamp = cellParser('timestamp', 0, { isDeclared: true });

/** Gives the sheet's rows, whose arrays it reuses. Each kind of doubtful cell gets one warning. */
export function gridOf(
  sheet: Sheet,
  outline: Outline,
  { trim, nullValues }: CellOptions,
  warn: Warn,
): Cell[][] {
  const formats = new Map<string, NumberFormat>();
  const doubts = new Map<keyof typeof DOUBTS, { row: number; column: number; text: string; count: number }>();

  const cellAt = (value: CellValue, row: number, column: number): Cell => {
    const doubt = (kind: keyof typeof DOUBTS, about: unknown = value): null => {
      const noted = doubts.get(kind) ?? { row, column, text: String(about), count: 0 };
      doubts.set(kind, noted);
      noted.count++;
      return null;
    };
    const { type, formula, style } = sheet.cells?.get(`${row},${column}`) ?? {};
    if (value === null) return formula === undefined ? null : doubt('uncalculated');
    if (typeof value === 'boolean') return value;
    // A few built-in date formats of East Asian locales have no code.
    const code = style?.numFmt ?? (value instanceof Date ? 'y' : 'General');
    if (!formats.has(code)) formats.set(code, parseNumberFormat(code));
    const format = formats.get(code) as NumberFormat;

    if (typeof value === 'string') {
      const text = trim ? value.trim() : value;
      if (text === '' || nullValues.includes(text)) return null;
      return type === 'error' ? doubt('error') : textCell(text, format);
    }
    const number =
      value instanceof Date ? (1000 * (value.getTime() - SERIAL_ZERO_MS)) / MICROS_PER_DAY : value;
    if (Number.isNaN(number)) return doubt('error', '#NUM!');
    if (nullValues.length > 0 && nullValues.includes(String(number))) return null;
    if (number === 0 && formula !== undefined && outline.isUncalculated) doubt('placeholder');
    if (format.shows === 'time') return new Label(timeText(number));
    if (format.shows === 'date' || format.shows === 'timestamp')
      return (
        momentOfSerial(number, outline.isFrom1904, format.shows === 'timestamp') ??
        doubt('noDate', number) ??
        number
      );
    if (format.shows === 'code' && Number.isSafeInteger(number) && number >= 0)
      return new Label(codeText(number, format.literals));
    if (Math.abs(number) > Number.MAX_SAFE_INTEGER && Math.abs(number) < 1e21 && /^(?:General|0)$/.test(code))
      doubt('rounded');
    return number;
  };

  const grid = sheet.rows as Cell[][];
  for (const [row, values] of sheet.rows.entries()) {
    const cells = grid[row] as Cell[];
    for (let column = 0; column < values.length; column++)
      cells[column] = cellAt(values[column] ?? null, row, column);
  }
  for (const [kind, { row, column, text, count }] of doubts) {
    const others = count > 1 ? `, like ${counted(count - 1, 'other cell')},` : '';
    warn(row + 1, `${addressOf(row, column)}${others} ${DOUBTS[kind](text)}`);
  }
  return grid;
}

/** A strict workbook stores a date as ISO text, in a cell with a date's format. */
function textCell(text: string, { shows }: NumberFormat): Cell {
  if (shows === 'text' || (shows === 'time' && /^\d\d:\d\d/.test(text))) return new Label(text);
  const timestamp =
    (shows === 'date' || shows === 'timestamp') && ISO_DATE.test(text) ? parseTimestamp(text) : undefined;
  if (timestamp === undefined) return text;
  const micros = microsInDay(timestamp as Long);
  return new Moment(dayOf(timestamp as Long), micros, shows === 'timestamp' || micros > 0);
}
