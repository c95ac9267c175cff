import { describe } from './describe.ts';
import { TabclusterError } from './errors.ts';

/** What can be sorted. Arrays compare item by item. */
export type Sortable = number | bigint | string | boolean | Date | null | undefined | readonly Sortable[];

/** Orders numbers, with `NaN` after every other, as in Spark SQL. */
export function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

/** Orders strings by code point, as Python and Spark SQL do. `<` would put emoji before U+E000 to U+FFFF. */
export function compareStrings(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  for (let index = 0; index < length; index++) {
    const codeA = a.charCodeAt(index);
    const codeB = b.charCodeAt(index);
    if (codeA !== codeB) return codePointRank(codeA) - codePointRank(codeB);
  }
  return a.length - b.length;
}

/** A number for a UTF-16 unit by which strings order as their code points do. */
export function codePointRank(code: number): number {
  return (code & 0xf800) === 0xd800 ? code + 0x10000 : code;
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** The order of sorts and of `min`, `max` and `top`. Missing values come first; unlike kinds are an error. */
export function compareKeys(a: unknown, b: unknown): number {
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b);
  if (a === null || a === undefined) return b === null || b === undefined ? 0 : -1;
  if (b === null || b === undefined) return 1;
  if (Array.isArray(a) && Array.isArray(b)) {
    for (let index = 0; index < a.length && index < b.length; index++) {
      const order = compareKeys(a[index], b[index]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (a instanceof Date && b instanceof Date) return compareNumbers(a.getTime(), b.getTime());
  throw new TabclusterError(
    'BAD_INPUT',
    `Cannot order ${describe(a)} against ${describe(b)}. Sort by a key that is always of one kind: ` +
      'a number, a string, a boolean, a Date, or an array of those.',
  );
}
