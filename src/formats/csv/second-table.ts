/** Watches a survey's rows for the header of another table, which would otherwise be read as data. */

import { arePlausibleNames, isCommonName, nameKey } from './names.ts';
import type { Records } from './records.ts';
import { type Cells, columnLook, isTyped, type Look, type SampleRow, withLooks } from './sample.ts';

/** What the top of a table looks like, for comparing later rows with. */
export interface Heading {
  /** The header's first cells, or none for a table without one. */
  readonly names: readonly string[];
  readonly looks: readonly Look[];
  /** Whether values are words that columns are called, as in a table that describes another. */
  readonly listsNames: boolean;
}

/** Each blank row costs a look at the row below it, and some files have one after every row. */
const MAX_BLANKS_CHECKED = 1000;

export function headingOf(rows: readonly SampleRow[], hasHeader: boolean): Heading {
  const [first] = rows;
  const below = rows.slice(hasHeader ? 1 : 0);
  const end = below.findIndex((row, index) => index > 0 && row.followsBlank);
  const body = end < 0 ? below : below.slice(0, end);
  const looks = first?.looks.map((_, column) => columnLook(body, column)) ?? [];
  const named = body.filter(({ cells }) => cells.slice(0, looks.length).some(isCommonName));
  return {
    names: hasHeader ? (first?.cells.slice(0, looks.length) ?? []) : [],
    looks,
    listsNames: named.length > body.length / 3,
  };
}

export function isAnotherHeader({ cells, looks }: Cells, heading: Heading): boolean {
  const filled = cells.filter((cell) => cell !== '');
  if (filled.length < 2) return false;
  const keys = heading.names.map(nameKey);
  const isText = (column: number) => looks[column] === 'text';
  const shared = cells.filter((cell, column) => isText(column) && keys.includes(nameKey(cell))).length;
  const inPlace = cells.filter((cell, column) => isText(column) && keys[column] === nameKey(cell)).length;
  if (!heading.listsNames && (inPlace > 0 || shared > 1)) return true;
  if (looks.some(isTyped)) return false;
  const overTyped = heading.looks.filter((look, column) => isTyped(look) && isText(column)).length;
  if (overTyped > 1 || (overTyped === 1 && arePlausibleNames(filled))) return true;
  return heading.listsNames
    ? inPlace === filled.length
    : filled.filter(isCommonName).length > filled.length / 2;
}

export class TableWatch {
  /** The first line, from 0, of a header that is below a blank row, and perhaps a title. */
  secondTableLine: number | null = null;
  /** The first line on which the table's own header comes again, as in files that were joined. */
  repeatedHeaderLine: number | null = null;
  #blanksChecked = 0;
  #endedOnTitle = false;
  readonly #heading: Heading;
  readonly #nullValues: readonly string[];
  readonly #mayHideHeader: boolean;

  constructor(heading: Heading, nullValues: readonly string[]) {
    this.#heading = heading;
    this.#nullValues = nullValues;
    // A name among numbers or dates makes their column text, which has a warning of its own.
    const names = withLooks(heading.names, []).looks;
    this.#mayHideHeader =
      names.length > 1 && !names.some((look, column) => look === 'text' && isTyped(heading.looks[column]));
  }

  add(records: Records): void {
    if (this.#endedOnTitle) this.#check(records, 0, false);
    for (const row of records.rowsAfterBlanks) {
      if (this.secondTableLine !== null || ++this.#blanksChecked > MAX_BLANKS_CHECKED) break;
      if (row < records.rows) this.#check(records, row, true);
    }
    if (this.#mayHideHeader) this.repeatedHeaderLine ??= this.#findHeader(records);
  }

  #check(records: Records, row: number, mayBeTitle: boolean): void {
    const cells = this.#heading.looks.map((_, column) => records.text(column, row));
    const isTitle = mayBeTitle && cells.filter((cell) => cell !== '').length === 1;
    this.#endedOnTitle = isTitle && row + 1 === records.rows;
    if (isTitle && row + 1 < records.rows) this.#check(records, row + 1, false);
    else if (isAnotherHeader(withLooks(cells, this.#nullValues), this.#heading))
      this.secondTableLine ??= records.lines[row] as number;
  }

  #findHeader(records: Records): number | null {
    const { names } = this.#heading;
    const { bytes, starts, ends, rows } = records;
    const first = new TextEncoder().encode(names[0]);
    for (let row = 0; row < rows; row++) {
      const start = starts[row] as number;
      if ((ends[row] as number) - start !== first.length) continue;
      let at = 0;
      while (at < first.length && bytes[start + at] === first[at]) at++;
      if (at === first.length && names.every((name, column) => records.text(column, row) === name))
        return records.lines[row] as number;
    }
    return null;
  }
}
