/** A place in the user's text. Both numbers count from 1. */
export interface Position {
  line: number;
  column: number;
}

/** A fault in the user's text, in one shape whichever parser found it. */
export class SourceError extends Error {
  readonly position: Position;

  constructor(reason: string, position: Position) {
    super(reason);
    this.position = position;
  }
}

/** An error from acorn as a {@link SourceError}, at its place in the text that acorn was given. */
export function parserFault(error: unknown): SourceError | undefined {
  if (!(error instanceof SyntaxError && 'loc' in error)) return undefined;
  const { line, column } = error.loc as Position;
  return new SourceError(error.message.replace(/ \(\d+:\d+\)$/, ''), { line, column: column + 1 });
}
