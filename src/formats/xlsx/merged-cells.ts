import type { MergeRange } from 'hucre';
import { counted } from '../../core/counted.ts';
import type { Warn } from '../opened.ts';
import { addressOf } from './address.ts';
import type { Cell } from './cell.ts';

/**
 * A merged cell has its value in its first row and column. A label that is merged over rows is meant for each of them.
 * So may a number be, or it may be their total, which would then be counted several times.
 */
export class MergedCells {
  readonly #grid: Cell[][];
  readonly #merges: readonly MergeRange[];
  readonly #filledRows: ReadonlySet<number>;

  /** Repeats every label at once, which gives a header of two rows all its names in the lower one. */
  constructor(grid: Cell[][], merges: readonly MergeRange[], filledRows: readonly number[]) {
    this.#grid = grid;
    this.#merges = merges
      .filter((merge) => this.#valueOf(merge) !== null)
      .sort((a, b) => a.startRow - b.startRow || a.startCol - b.startCol);
    this.#filledRows = new Set(filledRows);
    for (const merge of this.#merges) this.#fill(merge, undefined);
  }

  spansColumns(row: number): boolean {
    return this.#merges.some(({ startRow, startCol, endCol }) => startRow === row && endCol > startCol);
  }

  /** The names of a header. One that comes twice gets that of the group which is merged above it, as in `2024 Q1`. */
  qualified(names: readonly string[], row: number, columns: readonly number[]): string[] {
    const groups = this.#merges.filter(({ endRow }) => endRow === row - 1);
    return names.map((name, index) => {
      const column = columns[index] as number;
      const group = groups.find(({ startCol, endCol }) => startCol <= column && column <= endCol);
      const isRepeated = group && name !== '' && names.indexOf(name) !== names.lastIndexOf(name);
      return isRepeated ? `${this.#valueOf(group)} ${name}` : name;
    });
  }

  /** Applies the option `fillMerged` to the data, which starts at `firstRow`. */
  settle(firstRow: number, fills: boolean | undefined, warn: Warn): void {
    const inData = this.#merges.filter(
      (merge) => merge.startRow >= firstRow && this.#laterRows(merge).length > 0,
    );
    for (const merge of inData) this.#fill(merge, fills);
    const [first] = inData;
    if (!first || fills !== undefined) return;
    const others = inData.length > 1 ? `, like ${counted(inData.length - 1, 'other cell')},` : '';
    warn(
      first.startRow + 1,
      `${addressOf(first.startRow, first.startCol)}${others} is merged over several rows. A text or a date is read in ` +
        'each of them, and a number only in the first. Set { fillMerged: true } or { fillMerged: false }.',
    );
  }

  #valueOf({ startRow, startCol }: MergeRange): Cell {
    return this.#grid[startRow]?.[startCol] ?? null;
  }

  /** A row that has no value of its own is no row of the table. */
  #laterRows({ startRow, endRow }: MergeRange): number[] {
    const length = Math.min(endRow, this.#grid.length - 1) - startRow;
    return Array.from({ length }, (_, index) => startRow + 1 + index).filter((row) =>
      this.#filledRows.has(row),
    );
  }

  #fill(merge: MergeRange, fills: boolean | undefined): void {
    const value = this.#valueOf(merge);
    const repeated = (fills ?? typeof value !== 'number') ? value : null;
    for (const row of this.#laterRows(merge)) (this.#grid[row] as Cell[])[merge.startCol] = repeated;
  }
}
