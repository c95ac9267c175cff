/** Values as the CSV and JSON writers spell them. */

import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import { toBase64 } from './base64.ts';
import { dayOf, timeOfDay } from './calendar.ts';
import { dateText, padded } from './datetime-text.ts';
import { toText } from './text.ts';
import type { DataType, Long, Value } from './types.ts';

/** Gives the function that writes a scalar of that type, which is not NULL. */
export function fileText(type: DataType): (value: Value) => string {
  if (type.kind === 'binary') return (value) => toBase64(value as Uint8Array);
  return type.kind === 'timestamp' ? (value) => isoText(value as Long) : toText(type);
}

/** A timestamp as Spark writes it in files, but with the microseconds where there are any. */
function isoText(timestamp: Long): string {
  const { hour, minute, second, micros } = timeOfDay(timestamp);
  const fraction = micros % 1000 === 0 ? padded(micros / 1000, 3) : padded(micros, 6);
  return `${dateText(dayOf(timestamp))}T${padded(hour, 2)}:${padded(minute, 2)}:${padded(second, 2)}.${fraction}Z`;
}

/** Gives the text back, or throws if it has half of a surrogate pair, which an encoder would silently replace. */
export function encodable(text: string, column: string): string {
  if (text.isWellFormed()) return text;
  throw new TabclusterError(
    'BAD_INPUT',
    `The column ${describe(column)} holds ${describe(text)}, which has half of a character that UTF-8 cannot store. ` +
      'Repair it with toWellFormed(), or write JSON.',
  );
}
