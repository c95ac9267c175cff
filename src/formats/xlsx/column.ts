/** Gives a sheet's column its type, from the types of its cells or from a schema. */

import { typeName } from '../../columns/type-text.ts';
import type { DataType, ScalarKind, Value } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { mayBeSerialDate, whyText } from '../csv/hints.ts';
import { subjectOf } from '../csv/names.ts';
import { Flaw } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import {
  type CellKind,
  type Conventions,
  cellParser,
  hasPattern,
  isRefined,
  refinedParser,
  SHORT_YEAR_DATE,
} from '../spellings.ts';
import { type Cell, Moment } from './cell.ts';

export interface SheetColumn {
  readonly name: string;
  readonly cells: readonly Cell[];
  /** The sheet's row of each cell, from 0. */
  readonly rows: readonly number[];
}

export type TextConventions = Omit<Conventions, 'isDeclared'>;

const AMBIGUOUS = Symbol('ambiguous');
type Converter = (cell: Exclude<Cell, null>) => Value | undefined | typeof AMBIGUOUS;

const NUMBER_KINDS = ['integer', 'long', 'double'] as const;

/**
 * The narrowest type that holds every cell. Text among cells of one other type is parsed, where it can be read in only
 * one way. A column of text alone stays text, since the workbook says that it is.
 */
export function detectColumn(
  column: SheetColumn,
  conventions: TextConventions,
  warn: Warn,
): { kind: ScalarKind | 'null'; values: Value[] } {
  const { name, cells, rows } = column;
  if (cells.every((cell) => cell === null)) return { kind: 'null', values: cells.map(() => null) };
  const at = (index: number, warning: string): void =>
    warn((rows[index] as number) + 1, `the column ${describe(name)} ${warning}`);
  const typedAt = cells.findIndex((cell) => kindsFor(cell).length > 0);
  const first = cells[typedAt] ?? null;
  let misfit = 0;
  for (const kind of kindsFor(first)) {
    if (kind === 'date' && cells.some((cell) => cell instanceof Moment && cell.hasTime)) continue;
    const converted = convertAll(cells, converterFor(kind, { ...conventions, isDeclared: false }));
    if (typeof converted === 'number') misfit = converted;
    else {
      if (typeof first === 'number' && mayBeSerialDate(name, String(first)))
        at(
          typedAt,
          `is read as numbers, though ${first} may be a serial date. If it is, format the column as dates.`,
        );
      return { kind, values: converted };
    }
  }

  const typed = cells.filter((cell) => kindsFor(cell).length > 0).length;
  const texts = cells.filter((cell) => typeof cell === 'string');
  if (typed > 0 && typed >= texts.length && !cells.some(isCode)) {
    const text = describe(String(cells[misfit]));
    at(
      misfit,
      `is read as text, because ${text} is not of the type of its other values. If it stands for no value, set { nullValue: ${text} }.`,
    );
  } else if (texts.length > 0 && subjectOf(name) !== 'code' && !cells.some(isCode)) {
    const reason = reasonForText(texts);
    if (reason) at(cells.indexOf(texts[0] as string), `is read as text, because ${reason}`);
  }
  return { kind: 'string', values: cells.map((cell) => (cell === null ? null : String(cell))) };
}

/** Throws a `Flaw` for a cell that is not of that type. */
export function declaredColumn(
  { name, cells, rows }: SheetColumn,
  type: DataType,
  conventions: TextConventions,
): Value[] {
  const { kind } = type;
  const convert: Converter = isRefined(type)
    ? refinedConverter(type, conventions.decimal)
    : kind === 'string'
      ? String
      : converterFor(kind as CellKind, { ...conventions, isDeclared: true });
  const converted = convertAll(cells, convert);
  if (typeof converted !== 'number') return converted;
  const cell = cells[converted] as Exclude<Cell, null>;
  const text = describe(String(cell));
  const option = kind === 'date' || kind === 'timestamp' ? `${kind}Format` : 'decimal';
  const problem =
    convert(cell) === AMBIGUOUS
      ? `can be read in two ways. Set ${option}.`
      : `is not of the type ${typeName(type)}. If it stands for no value, set { nullValue: ${text} }.`;
  throw new Flaw('content', rows[converted] as number, `${text} in the column ${describe(name)} ${problem}`);
}

function refinedConverter(type: DataType, mark: '.' | ',' | undefined): Converter {
  const [withPoint, withComma] = [refinedParser(type, '.'), refinedParser(type, ',')];
  return (cell) => {
    if (typeof cell === 'boolean' || cell instanceof Moment) return undefined;
    if (typeof cell === 'number' || mark === '.') return withPoint(String(cell));
    const [one, other] = [mark ? undefined : withPoint(String(cell)), withComma(String(cell))];
    return one === undefined || other === undefined || Object.is(one, other) ? (one ?? other) : AMBIGUOUS;
  };
}

function kindsFor(cell: Cell): readonly CellKind[] {
  if (typeof cell === 'number') return NUMBER_KINDS;
  if (typeof cell === 'boolean') return ['boolean'];
  return cell instanceof Moment ? ['date', 'timestamp'] : [];
}

/** Whether a cell has leading zeros. They show that its column holds codes, whose numbers are no quantities. */
function isCode(cell: Cell): boolean {
  return typeof cell !== 'number' && !(cell instanceof Moment) && /^0\d+$/.test(String(cell));
}

/** Undefined unless the texts are all numbers or dates of some sort. */
function reasonForText(texts: readonly string[]): string | undefined {
  const advice = 'are stored as text. To convert them, give a schema';
  if (texts.every(looksLike('double'))) return `its numbers ${advice}.`;
  if (texts.every(looksLike('timestamp'))) return `its dates ${advice}.`;
  if (texts.every((text) => SHORT_YEAR_DATE.test(text))) return `its dates ${advice} and dateFormat.`;
  return texts.every(whyText) ? whyText(texts[0] as string) : undefined;
}

function looksLike(kind: CellKind): (text: string) => boolean {
  const convert = converterFor(kind, { isDeclared: false });
  return (text) => convert(text) !== undefined;
}

/** The values, or the index of the first cell that has none. */
function convertAll(cells: readonly Cell[], convert: Converter): Value[] | number {
  const values: Value[] = [];
  for (const cell of cells) {
    const value = cell === null ? null : convert(cell);
    if (value === undefined || value === AMBIGUOUS) return values.length;
    values.push(value);
  }
  return values;
}

function converterFor(kind: CellKind, conventions: Conventions): Converter {
  const [first, second] = [cellParser(kind, 0, conventions), cellParser(kind, 1, conventions)];
  const isTime = kind === 'date' || kind === 'timestamp';
  const parse = (text: string): ReturnType<Converter> => {
    const [one, other] = [first(text), second(text)];
    const differ = one !== undefined && other !== undefined && one !== other && !Number.isNaN(one);
    return differ && !(isTime && hasPattern(conventions)) ? AMBIGUOUS : (one ?? other);
  };
  return (cell) => {
    if (cell instanceof Moment)
      return kind === 'timestamp'
        ? cell.timestamp
        : kind === 'date' && cell.micros === 0
          ? cell.days
          : undefined;
    if (typeof cell === 'boolean') return kind === 'boolean' ? Number(cell) : undefined;
    if (typeof cell !== 'number') return parse(String(cell));
    if (kind === 'double' || (kind === 'long' && Number.isSafeInteger(cell))) return cell;
    if (kind === 'integer') return (cell | 0) === cell ? cell | 0 : undefined;
    // A date such as 20240131 is stored as a number.
    return isTime && hasPattern(conventions) ? first(String(cell)) : undefined;
  };
}
