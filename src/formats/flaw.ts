import { TabclusterError } from '../core/errors.ts';

export interface FlawReport {
  readonly kind: 'content' | 'encoding' | 'limit';
  /** The line, counted from 0 at the start of the split, since a split does not know how many lines came before it. */
  readonly line: number;
  readonly problem: string;
}

/** Something wrong at one line of a text file. */
export class Flaw extends Error {
  readonly report: FlawReport;

  constructor(kind: FlawReport['kind'], line: number, problem: string) {
    super(problem);
    this.report = { kind, line, problem };
  }

  /** The same flaw, with that many lines added to its line number. */
  after(lines: number): Flaw {
    return new Flaw(this.report.kind, this.report.line + lines, this.report.problem);
  }
}

/** What to throw for something that was caught while reading a split that starts at `firstLine`. */
export function errorIn(fileName: string, firstLine: number, thrown: unknown): unknown {
  if (!(thrown instanceof Flaw)) return thrown;
  const { kind, line, problem } = thrown.report;
  return new TabclusterError(
    kind === 'limit' ? 'LIMIT' : 'BAD_INPUT',
    `${fileName}, line ${firstLine + line}: ${problem}`,
  );
}

/** What a malformed row does: fail the read, get NULL for what cannot be read, or get dropped. */
export type Mode = 'failfast' | 'permissive' | 'dropmalformed';
