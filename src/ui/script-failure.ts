import { scriptLineOf } from '../capture/script.ts';
import { TabclusterError } from '../core/errors.ts';
import { format } from './format.ts';

/** What a script threw, for its author: the message and the line of their own file, none of our stack. */
export function describeFailure(thrown: unknown, file: string): string {
  if (!(thrown instanceof Error)) return `Uncaught ${format(thrown)}`;
  const lines = [headingOf(thrown)];
  const line = scriptLineOf(thrown, file);
  if (line !== undefined && !thrown.message.includes(`${file}:${line}`)) lines.push(`    at ${file}:${line}`);

  const seen = new Set<unknown>([thrown]);
  for (let cause = untoldCause(thrown); cause !== undefined && !seen.has(cause); cause = untoldCause(cause)) {
    seen.add(cause);
    lines.push(`Caused by: ${cause instanceof Error ? headingOf(cause) : format(cause)}`);
  }
  return lines.join('\n');
}

function headingOf(error: Error): string {
  return `${error instanceof TabclusterError ? `Error [${error.code}]` : error.name}: ${error.message}`;
}

/** Our own messages already tell their cause. */
function untoldCause(error: unknown): unknown {
  if (!(error instanceof Error)) return undefined;
  return error instanceof TabclusterError ? undefined : error.cause;
}
