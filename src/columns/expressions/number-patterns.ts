/** The patterns of `to_number`, such as `S$9,999.99`. */

import { describe } from '../../core/describe.ts';
import { readDecimal } from '../decimal.ts';
import { type DecimalType, decimalOf, type Long } from '../types.ts';
import { dataError } from './data-error.ts';
import { rememberingLast, type ScalarFunction, type ScalarFunctions } from './scalar-function.ts';

const PATTERN = /^(S|MI)?(\$)?([09]+(?:[,G][09]+)*)?(?:([.D])([09]*))?(S|MI|PR)?$/;
const SIGNS = new Map([
  ['S', '[+-]?'],
  ['MI', '-?'],
]);

export interface NumberPattern {
  readonly type: DecimalType;
  /** Gives `undefined` for text that does not fit the pattern. */
  read(text: string): Long | undefined;
}

/** The regular expression for the digits before the point. Those of a pattern that starts with 0 must all be there. */
function wholeRegex(whole: string): string {
  const sizes = whole.split(/[,G]/).map(({ length }) => length);
  const exactly = (groups: number[]) => groups.map((size) => `\\d{${size}}`);
  if (whole.startsWith('0')) return exactly(sizes).join(',');
  const fromEach = sizes.map((size, index) =>
    [`\\d{0,${size}}`, ...exactly(sizes.slice(index + 1))].join(','),
  );
  return `(?:${fromEach.join('|')})`;
}

/** A pattern's type and reader, or `undefined` if it is no pattern. */
export function numberPattern(pattern: string): NumberPattern | undefined {
  const [, before = '', dollar, whole = '', point, fraction = '', after = ''] =
    PATTERN.exec(pattern.toUpperCase()) ?? [];
  if (whole + fraction === '' || (before && before === after)) return undefined;
  const type = decimalOf(whole.replace(/[,G]/g, '').length + fraction.length, fraction.length);
  const digits = `${dollar ? '\\$' : ''}${wholeRegex(whole)}${point ? `(?:\\.\\d{0,${fraction.length}})?` : ''}`;
  const signed = `${SIGNS.get(before) ?? ''}${digits}${SIGNS.get(after) ?? ''}`;
  const regex = new RegExp(after === 'PR' ? `^(?:${signed}|<${signed}>)$` : `^${signed}$`);
  return {
    type,
    read(text) {
      const trimmed = text.trim();
      if (!regex.test(trimmed)) return undefined;
      const isNegative = (trimmed.match(/[-<]/g)?.length ?? 0) % 2 === 1;
      return readDecimal((isNegative ? '-' : '') + trimmed.replace(/[^\d.]/g, ''), type);
    },
  };
}

function reading(otherwise: (text: string, pattern: string) => null): ScalarFunction {
  return () => {
    const compiled = rememberingLast(numberPattern);
    return (text: string, pattern: string) => compiled(pattern)?.read(text) ?? otherwise(text, pattern);
  };
}

export const NUMBER_PATTERN_FUNCTIONS: ScalarFunctions = {
  to_number: reading((text, pattern) => {
    throw dataError(
      'INVALID_FORMAT.MISMATCH_INPUT',
      `${describe(text)} is not a number of the form ${describe(pattern)}. Use try_to_number to get NULL instead.`,
    );
  }),
  try_to_number: reading(() => null),
};
