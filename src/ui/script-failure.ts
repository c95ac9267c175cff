import { scriptLineOf } from '../capture/script.ts';
import { TabclusterError } from '../core/errors.ts';
import { format } from './format.ts';

/** What a script threw, for its author: the message and the line of their own file, none of our stack. */
export function describeFailure(thrown: unknown, file: string): string {
  if (!isError(thrown)) return `Uncaught ${format(thrown)}`;
  const lines = [headingOf(thrown)];
  const line = scriptLineOf(thrown, file);
  if (line !== undefined && !thrown.message.includes(`${file}:${line}`)) lines.push(`    at ${file}:${line}`);

  const seen = new Set<unknown>([thrown]);
  for (let cause = untoldCause(thrown); cause !== undefined && !seen.has(cause); cause = untoldCause(cause)) {
    seen.add(cause);
    lines.push(`Caused by: ${isError(cause) ? headingOf(cause) : format(cause)}`);
  }
  return lines.join('\n');
}

/** Whether a value is an error. `instanceof` would miss one that was made in an iframe. */
function isError(value: unknown): value is Error {
  return /^\[object (Error|DOMException)\]$/.test(Object.prototype.toString.call(value));
}

function headingOf(error: Error): string {
  return `${error instanceof TabclusterError ? `Error [${error.code}]` : error.name}: ${error.message}`;
}

/** An error's cause, unless the error is tabcluster's own, whose message already includes it. */
function untoldCause(error: unknown): unknown {
  if (!isError(error)) return undefined;
  return error instanceof TabclusterError ? undefined : error.cause;
}
