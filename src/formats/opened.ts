/** What opening a text file finds out, whatever its format. */

import type { Mode } from './flaw.ts';
import type { ProvedSplit, Split } from './splits.ts';

/** What a survey counts in one split. */
export interface Counts {
  rows: number;
  textBytes: number;
  malformedRows: number;
  firstMalformedLine: number | null;
}

export interface Opened extends Readonly<Omit<Counts, 'firstMalformedLine'>> {
  readonly splits: readonly Split[];
  readonly warnings: string[];
}

/** Takes a line of the file, from 1, and a warning about it. */
export type Warn = (line: number, warning: string) => void;

/** The most warnings about one file, so that many odd columns do not bury the console. */
export const MAX_WARNINGS = 12;

export function noCounts(): Counts {
  return { rows: 0, textBytes: 0, malformedRows: 0, firstMalformedLine: null };
}

export class FileWarnings {
  readonly #all: string[];
  readonly #fileName: string;

  /** @param all the warnings so far, to which it adds */
  constructor(fileName: string, all: string[] = []) {
    this.#all = all;
    this.#fileName = fileName;
  }

  readonly warn: Warn = (line, warning) => {
    this.#all.push(`${this.#fileName}, line ${line}: ${warning}`);
  };

  summarise(proved: readonly ProvedSplit<Counts>[], mode: Mode): Opened {
    const total = (count: keyof Counts) =>
      proved.reduce((sum, { findings }) => sum + (findings[count] ?? 0), 0);
    const leftOut = this.#all.splice(MAX_WARNINGS).length;
    if (leftOut > 0) this.#all.push(`${this.#fileName} has ${leftOut} more warnings of this kind.`);
    const malformedRows = total('malformedRows');
    const flawed = proved.find(({ findings }) => findings.firstMalformedLine !== null);
    if (flawed) {
      const fate =
        mode === 'permissive'
          ? 'kept, with NULL for what could not be read and without extra fields'
          : 'dropped';
      const subject =
        malformedRows === 1
          ? '1 malformed row is'
          : `the first of ${malformedRows.toLocaleString('en')} malformed rows, which are`;
      this.warn(flawed.split.line + (flawed.findings.firstMalformedLine ?? 0), `${subject} ${fate}.`);
    }
    const splits = proved.map(({ split }) => split);
    return { splits, rows: total('rows'), textBytes: total('textBytes'), malformedRows, warnings: this.#all };
  }
}
