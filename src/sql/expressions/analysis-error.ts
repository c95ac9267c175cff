import { TabclusterError } from '../../core/errors.ts';

/** How many characters of a long line are shown on each side of a mistake. */
const EXCERPT_RADIUS = 60;

/** A place in SQL text. */
export interface Position {
  readonly text: string;
  readonly offset: number;
}

/** The errors whose message already shows a position. */
const placed = new WeakMap<object, Position>();

/** A mistake found before any task runs, led by the name that Spark gives it. */
export function analysisError(errorClass: string, message: string): TabclusterError {
  return new TabclusterError('ANALYSIS', `[${errorClass}] ${message}`);
}

/** A mistake in SQL text, with its line and column. `problem` has no final full stop. */
export function analysisErrorAt(at: Position, errorClass: string, problem: string): TabclusterError {
  const error = analysisError(errorClass, `${problem}, at ${excerptOf(at)}`);
  placed.set(error, at);
  return error;
}

/** Runs `analyze`. An analysis error from it that shows no position yet is thrown with `at`. */
export function located<Result>(at: Position | undefined, analyze: () => Result): Result {
  try {
    return analyze();
  } catch (error) {
    throw withPosition(error, at);
  }
}

/** What `located` throws for `error`, for callers that await. */
export function withPosition(error: unknown, at: Position | undefined): unknown {
  if (!at || !(error instanceof TabclusterError) || error.code !== 'ANALYSIS' || placed.has(error))
    return error;
  const located = new TabclusterError('ANALYSIS', `${error.message} At ${excerptOf(at)}`);
  placed.set(located, at);
  return located;
}

/** The position that an error's message shows, if any. */
export function positionOf(error: unknown): Position | undefined {
  return placed.get(error as object);
}

/** Both count from 1, and a column counts characters. */
export function lineAndColumn({ text, offset }: Position): { line: number; column: number } {
  const lines = text.slice(0, offset).split(/\r\n|[\r\n]/);
  return { line: lines.length, column: [...(lines.at(-1) as string)].length + 1 };
}

/** The line and column of a position, then the line's text, then a caret under the place. */
function excerptOf(at: Position): string {
  const { text, offset } = at;
  const { line, column } = lineAndColumn(at);
  const before = text
    .slice(Math.max(offset - EXCERPT_RADIUS, 0), offset)
    .split(/[\r\n]/)
    .at(-1) as string;
  const [after] = text.slice(offset, offset + EXCERPT_RADIUS).split(/[\r\n]/, 1);
  const excerpt = `${before}${after}`.replace(/\s/g, ' ');
  return `line ${line}, column ${column}:\n${excerpt}\n${' '.repeat([...before].length)}^`;
}
