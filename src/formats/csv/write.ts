import { type ColumnBatch, type ColumnVector, valueAt } from '../../columns/batch.ts';
import { patternPrinter } from '../../columns/time-options.ts';
import type { Field, Value } from '../../columns/types.ts';
import { encodable, fileText } from '../../columns/value-text.ts';
import type { Kernel } from '../../core/kernel.ts';
import { alwaysQuoted, guardFormula, quoteCell } from './cells.ts';

export interface CsvStyle {
  readonly fields: readonly Field[];
  readonly sep: string;
  readonly nullValue: string;
  readonly escapeFormulas: boolean;
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
}

export interface CsvPiece {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly hasBlankRow: boolean;
}

/**
 * Matches a number such as `1.234`, which in a file with semicolons could be read as a thousand. `1.2340` could not.
 */
const LOOKS_GROUPED = /^-?[1-9]\d{0,2}\.\d{3}$/;

export const encodeCsv: Kernel<CsvStyle, CsvPiece> = async function* ({
  argument: style,
  parents: [batches],
}) {
  const print = rowsPrinter(style);
  for await (const records of batches ?? []) {
    for (const batch of records as readonly ColumnBatch[]) yield [print(batch)];
  }
};

export function rowsPrinter(style: CsvStyle): (batch: ColumnBatch) => CsvPiece {
  const printers = style.fields.map((field) => cellPrinter(field, style));
  const blankRow = style.sep.repeat(printers.length - 1);
  return ({ length, columns }) => {
    const cells = printers.map((print, index) =>
      cellsOf(columns[index] as ColumnVector, length, print, style.nullValue),
    );
    const lines = Array.from({ length }, (_, row) => cells.map((column) => column[row]).join(style.sep));
    return {
      bytes: new TextEncoder().encode([...lines, ''].join('\n')),
      hasBlankRow: lines.includes(blankRow),
    };
  };
}

/**
 * The header. It is all in quotes if the table has a row of NULLs, which tells the reader that such a row is not
 * padding.
 */
export function headerLine({ fields, sep, escapeFormulas }: CsvStyle, hasBlankRow: boolean): string {
  const names = fields.map(({ name }) => encodable(escapeFormulas ? guardFormula(name) : name, name));
  return `${names.map((name) => (hasBlankRow ? alwaysQuoted(name) : quoteCell(name, sep))).join(sep)}\n`;
}

function cellsOf(
  column: ColumnVector,
  length: number,
  print: (value: Value) => string,
  nullValue: string,
): string[] {
  const byCode: string[] = [];
  return Array.from({ length }, (_, row) => {
    const value = valueAt(column, row);
    if (value === null) return nullValue;
    if (column.layout !== 'strings') return print(value);
    const code = column.codes[row] as number;
    byCode[code] ??= print(value);
    return byCode[code];
  });
}

function cellPrinter({ name, type }: Field, style: CsvStyle): (value: Value) => string {
  const { sep, nullValue, escapeFormulas } = style;
  const { kind } = type;
  const pattern =
    kind === 'date' ? style.dateFormat : kind === 'timestamp' ? style.timestampFormat : undefined;
  const print =
    pattern === undefined ? fileText(type) : patternPrinter(kind as 'date' | 'timestamp', pattern);
  if (kind === 'string' || kind === 'binary') {
    return (value) => {
      const text = encodable(escapeFormulas ? guardFormula(print(value)) : print(value), name);
      return text === nullValue ? alwaysQuoted(text) : quoteCell(text, sep);
    };
  }
  return (value) => {
    const text = print(value);
    if ((kind === 'double' || kind === 'decimal') && sep === ';' && LOOKS_GROUPED.test(text))
      return `${text}0`;
    // A spreadsheet takes -Infinity for a formula.
    return quoteCell(escapeFormulas && value === -Infinity ? guardFormula(text) : text, sep);
  };
}
