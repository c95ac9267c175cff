/** The task that opens a workbook. It reads the sheet once, and gives its columns in the form that `scan.ts` reads. */

import { BATCH_ROWS } from '../../columns/batch.ts';
import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { Flaw } from '../flaw.ts';
import { MAX_WARNINGS, type Warn } from '../opened.ts';
import { WHOLE_SHEET } from './address.ts';
import { declaredColumn, detectColumn, type TextConventions } from './column.ts';
import { type CellOptions, gridOf } from './grid.ts';
import type { Outline } from './outline.ts';
import { encodeValues } from './scan.ts';
import { readSheet } from './sheet.ts';
import { findTable, type TableOptions } from './table.ts';

export interface SheetRequest extends CellOptions, TableOptions, TextConventions {
  readonly sheet: string | number | undefined;
}

export interface ConvertedSheet {
  readonly fields: readonly Field[];
  /** Runs of rows, with the bytes of each column. */
  readonly runs: readonly { readonly rows: number; readonly columns: readonly Uint8Array<ArrayBuffer>[] }[];
  readonly warnings: readonly string[];
}

export const convertSheet: Kernel<{ settings: SheetRequest & { outline: Outline } }, ConvertedSheet> =
  async function* ({ argument: { settings }, files }) {
    const file = files[0] as ByteSource;
    const { sheet, others } = await readSheet(
      file,
      settings.outline,
      settings.sheet,
      settings.area ?? WHOLE_SHEET,
    );
    const place = (row: number): string => `${file.name}, sheet ${describe(sheet.name)}, row ${row}`;
    const warnings: string[] = [];
    const warn: Warn = (row, warning) => warnings.push(`${place(row)}: ${warning}`);
    if (others.length > 0) {
      const remark = `${file.name} is read from its sheet ${describe(sheet.name)}, but also has ${others.map(describe).join(', ')}.`;
      warnings.push(`${remark} Choose one with the option sheet.`);
    }
    try {
      const grid = gridOf(sheet, settings.outline, settings, warn);
      const { rows, columns } = findTable(grid, sheet.merges ?? [], settings, warn);
      const typed = columns.map(({ name, column }, index) => {
        const own = { name, rows, cells: rows.map((row) => grid[row]?.[column] ?? null) };
        const type = settings.schema?.[index]?.type;
        if (type) return { name, type, values: declaredColumn(own, type, settings) };
        const { kind, values } = detectColumn(own, settings, warn);
        return { name, type: { kind }, values };
      });
      const runs = Array.from({ length: Math.ceil(rows.length / BATCH_ROWS) }, (_, run) => {
        const [start, end] = [run * BATCH_ROWS, Math.min(rows.length, (run + 1) * BATCH_ROWS)];
        return {
          rows: end - start,
          columns: typed.map(({ values }) => encodeValues(values.slice(start, end))),
        };
      });
      const leftOut = warnings.splice(MAX_WARNINGS).length;
      if (leftOut > 0) warnings.push(`${file.name} has ${leftOut} more warnings of this kind.`);
      yield [{ fields: typed.map(({ name, type }) => ({ name, type, nullable: true })), runs, warnings }];
    } catch (thrown) {
      if (!(thrown instanceof Flaw)) throw thrown;
      throw new TabclusterError('BAD_INPUT', `${place(thrown.report.line + 1)}: ${thrown.report.problem}`);
    }
  };
