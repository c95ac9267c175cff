import type { Encoding } from '../encoding.ts';
import { LF, LineEnds } from '../line-ends.ts';
import type { Dialect } from './records.ts';

const CR = 0x0d;

/**
 * The start of a line in `probe` that is probably not within quotes, or -1. A wrong guess costs only time.
 * A line is taken to be within quotes when the next quote looks as if it closes a field.
 */
export function guessRecordStart(
  probe: Uint8Array,
  encoding: Encoding,
  { separator, quote }: Dialect,
): number {
  const ends = new LineEnds(encoding);
  const step = ends.unitBytes;
  const isEdge = (unit: number | undefined) => unit === separator || unit === LF || unit === CR;
  const hasQuotes = probe.includes(quote);
  let candidate = -1;
  for (let at = step; at + step < probe.length; at += step) {
    const before = ends.unitAt(probe, at - step);
    const unit = ends.unitAt(probe, at);
    if (candidate < 0 && (before === LF || (before === CR && unit !== LF))) candidate = at;
    if (candidate < 0) continue;
    if (!hasQuotes) break;
    if (unit !== quote) continue;
    const after = ends.unitAt(probe, at + step);
    if (after === quote) at += step;
    else if (isEdge(after)) candidate = -1;
    else if (isEdge(before)) break;
  }
  return candidate;
}
