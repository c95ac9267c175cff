/** Exact comparison of a decimal's text with other text, for a file's wide decimals under JavaScript's rules. */

import { compareStrings } from '../../core/order.ts';
import { type ExactNumber, readExact } from '../decimal.ts';
import { trimmed } from '../text.ts';
import type { ScalarFunctions } from './scalar-function.ts';

/** A number as its significant digits, and the position of the point among them. */
function normalised({ digits, scale }: ExactNumber): { sign: number; figures: string; point: number } {
  const all = String(digits < 0n ? -digits : digits);
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return { sign: Math.sign(Number(digits)), figures: all.slice(0, end), point: end && all.length - scale };
}

export const DECIMAL_TEXT_FUNCTIONS: ScalarFunctions = {
  /** Text that is the same for all spellings of a number. Other text stays as it is. */
  number_key: () => (text: string) => {
    const number = readExact(trimmed(text));
    if (!number) return text;
    const { sign, figures, point } = normalised(number);
    return `${sign < 0 ? '-' : ''}0.${figures}e${point}`;
  },
  /** -1, 0 or 1. Unless both are numbers, they are compared as text. */
  compare_numbers: () => (left: string, right: string) => {
    const [a, b] = [left, right].map((text) => readExact(trimmed(text))).map((one) => one && normalised(one));
    if (!a || !b) return Math.sign(compareStrings(left, right));
    return (
      Math.sign(a.sign - b.sign || a.sign * (a.point - b.point || compareStrings(a.figures, b.figures))) + 0
    );
  },
};
