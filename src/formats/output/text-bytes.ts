import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';

/** Text as UTF-8. It throws on half of a surrogate pair, which an encoder would silently replace. */
export function textBytes(text: string, subject: string): Uint8Array {
  if (text.isWellFormed()) return new TextEncoder().encode(text);
  const around = /.{0,15}\p{Cs}.{0,15}/u.exec(text)?.[0];
  throw new TabclusterError(
    'BAD_INPUT',
    `${subject} has half of a character, which UTF-8 cannot store: ${describe(around)}. Repair it with toWellFormed().`,
  );
}
