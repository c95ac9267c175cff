/**
 * Surveys many text files for one table. What decides the columns' types is added up as the files go by, so that little
 * is kept of each. In those totals a line's number also says which file it is in.
 */

import { type ErrorCode, TabclusterError } from '../core/errors.ts';
import type { ByteSource, Kernel } from '../core/kernel.ts';
import { errorIn, Flaw } from './flaw.ts';
import { type PackedRead, unpack } from './packed.ts';
import { type RangeWork, type Survey, type Surveyor, surveyHere } from './splits.ts';
import type { Head } from './text-file.ts';

const LINES_PER_FILE = 2 ** 32;

/** One file among many, and the way to survey it. */
export interface SurveyedFile<Settings, Findings> {
  readonly file: ByteSource;
  /** Its place among the table's files. */
  readonly index: number;
  readonly splits: number;
  readonly surveyor: Surveyor<Settings, Findings>;
}

/** How one format surveys many files. */
export interface ManySurveys<Request, Totals, Kept, Settings, Findings> {
  readonly surveyRange: Kernel<RangeWork<Settings>, Survey<Findings>>;
  noTotals(): Totals;
  /** Adds a file to the totals, and gives what is kept of it. Null stands for a blank file. */
  add(totals: Totals, file: SurveyedFile<Settings, Findings>, request: Request): Promise<Kept | null>;
}

/** What one task found, up to the first file that it refused. */
export interface SurveyedPack<Totals, Kept> {
  readonly totals: Totals;
  readonly files: [index: number, kept: Kept | null][];
  refusal?: { readonly code: ErrorCode; readonly message: string };
}

export async function surveyEach<Request, Totals, Kept, Settings, Findings>(
  surveys: ManySurveys<Request, Totals, Kept, Settings, Findings>,
  files: AsyncIterable<SurveyedFile<Settings, Findings>> | Iterable<SurveyedFile<Settings, Findings>>,
  request: Request,
): Promise<SurveyedPack<Totals, Kept>> {
  const pack: SurveyedPack<Totals, Kept> = { totals: surveys.noTotals(), files: [] };
  for await (const file of files) {
    try {
      pack.files.push([file.index, await surveys.add(pack.totals, file, request)]);
    } catch (thrown) {
      // A bad file is an answer, and not a failure of the task, which would be tried again.
      if (!(thrown instanceof TabclusterError) || !['BAD_INPUT', 'LIMIT'].includes(thrown.code)) throw thrown;
      pack.refusal = { code: thrown.code, message: thrown.message };
      break;
    }
  }
  return pack;
}

/** The kernel that surveys each file of a pack whole. A read's work is its file's index. */
export function packSurveyor<Request, Totals, Kept, Settings, Findings>(
  surveys: ManySurveys<Request, Totals, Kept, Settings, Findings>,
): Kernel<{ request: Request; reads: readonly PackedRead<number>[] }, SurveyedPack<Totals, Kept>> {
  return async function* ({ argument: { request, reads }, files: [pack] }) {
    async function* files(): AsyncGenerator<SurveyedFile<Settings, Findings>> {
      for await (const [file, index] of unpack(pack as ByteSource, reads))
        yield { file, index, splits: 1, surveyor: surveyHere(file, surveys.surveyRange) };
    }
    yield [await surveyEach(surveys, files(), request)];
  };
}

/** Gives the same object for values that are alike. Most files of a table have one layout, which then travels once. */
export class Interner {
  readonly #known = new Map<string, unknown>();

  intern<Value>(value: Value): Value {
    const key = JSON.stringify(value);
    if (!this.#known.has(key)) this.#known.set(key, value);
    return this.#known.get(key) as Value;
  }
}

/** Whether a file holds nothing but white space, as the part file of an empty partition may. */
export function isBlank({ bytes, isWhole }: Head): boolean {
  return isWhole && bytes.every((byte) => byte === 0x20 || byte === 0x0a || byte === 0x0d);
}

/** What is added to the lines of the file with that index, in totals. */
export function linesBefore(index: number): number {
  return index * LINES_PER_FILE;
}

/** Takes the lines in totals back to their files. */
export class FileLines {
  readonly warnings: string[] = [];
  readonly #names: readonly string[];

  constructor(names: readonly string[]) {
    this.#names = names;
  }

  readonly describe = (line: number): string => `line ${line % LINES_PER_FILE} of ${this.#nameAt(line)}`;

  readonly warn = (line: number, warning: string): void => {
    this.warnings.push(`${this.#nameAt(line)}, line ${line % LINES_PER_FILE}: ${warning}`);
  };

  /** Runs a step over the totals, and has a flaw that it throws name its file. */
  naming<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (thrown) {
      if (!(thrown instanceof Flaw)) throw thrown;
      const { line } = thrown.report;
      throw errorIn(this.#nameAt(line), 1 - line + (line % LINES_PER_FILE), thrown);
    }
  }

  #nameAt(line: number): string {
    return this.#names[Math.floor(line / LINES_PER_FILE)] as string;
  }
}
