/** The `dateFormat` and `timestampFormat` options. */

import { dayOf, timestampAt } from './calendar.ts';
import { timestampFormatter, timestampParser } from './datetime-pattern.ts';
import type { Long, Value } from './types.ts';

type TimeKind = 'date' | 'timestamp';

export function patternParser(kind: TimeKind, pattern: string): (text: string) => Long | undefined {
  const parse = timestampParser(pattern);
  if (kind === 'timestamp') return parse;
  return (text) => {
    const timestamp = parse(text);
    return timestamp === undefined ? undefined : dayOf(timestamp);
  };
}

export function patternPrinter(kind: TimeKind, pattern: string): (value: Value) => string {
  const print = timestampFormatter(pattern);
  return (value) => print(kind === 'timestamp' ? (value as Long) : (timestampAt(value as number, 0) ?? 0));
}
