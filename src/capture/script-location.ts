/** Ties errors to the lines of a job script. */
import { isHelperFrame } from '../core/capture-record.ts';
import { TabclusterError } from '../core/errors.ts';
import type { SourceError } from './source-error.ts';
import { LINE_BREAK } from './syntax.ts';

/** How much of a long line to show on each side of a fault. */
const EXCERPT_RADIUS_CHARS = 80;

/** The name of a script in stack traces. It is safe in a `//# sourceURL=` comment, whatever the file is called. */
export function sourceUrlOf(file: string): string {
  return file.replace(/[^\p{L}\p{N}_./+-]/gu, (character) =>
    Array.from(new TextEncoder().encode(character), (byte) => `%${byte.toString(16).padStart(2, '0')}`).join(
      '',
    ),
  );
}

/** The error for a script that cannot start: its place, the reason, and the line with a mark under the place. */
export function scriptError(fault: SourceError, source: string, file: string): TabclusterError {
  const { line, column } = fault.position;
  const text = source.replace(/^\uFEFF/, '').split(LINE_BREAK)[line - 1] ?? '';
  const from = Math.max(0, column - 1 - EXCERPT_RADIUS_CHARS);
  const excerpt = text.slice(from, column + EXCERPT_RADIUS_CHARS);
  const indent = text.slice(from, column - 1).replace(/[^\t]/g, ' ');
  const message = `${file}:${line}:${column}: ${fault.message}\n  ${excerpt}\n  ${indent}^`;
  return new TabclusterError('BAD_INPUT', message);
}

function lineAfter(text: string, file: string): number | undefined {
  const digits = text.startsWith(`${file}:`) ? /^\d+/.exec(text.slice(file.length + 1)) : null;
  return digits ? Number(digits[0]) : undefined;
}

function lineInStack(stack: string, file: string): number | undefined {
  const url = sourceUrlOf(file);
  // V8 ends a frame with `(url:1:2)` or `at url:1:2`; Firefox and Safari with `@url:1:2`.
  for (const [frame, frameUrl, line] of stack.matchAll(/^.*[ (@]([^\s(@]+):(\d+):\d+\)?$/gm)) {
    if (frameUrl === url && !isHelperFrame(frame)) return Number(line);
  }
  return undefined;
}

/**
 * The innermost line of `file`, from 1, that an error passed through: a syntax error, or one thrown by the
 * script or in one of its tasks. `undefined` when the error does not say, as when a string was thrown.
 */
export function scriptLineOf(thrown: unknown, file: string): number | undefined {
  const seen = new Set<Error>();
  for (let error = thrown; error instanceof Error && !seen.has(error); error = error.cause) {
    seen.add(error);
    const stated = error instanceof TabclusterError ? (error.task?.location ?? error.message) : '';
    const line =
      lineAfter(stated, file) ?? lineAfter(stated, sourceUrlOf(file)) ?? lineInStack(error.stack ?? '', file);
    if (line !== undefined) return line;
  }
  return undefined;
}
