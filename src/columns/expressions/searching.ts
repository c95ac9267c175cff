/** Finding, comparing and replacing parts of strings. Positions count code points, and start at 1. */

import { concatBytes } from '../../core/codec/bytes.ts';
import { dataError } from './data-error.ts';
import { type ScalarFunctions, takingNulls } from './scalar-function.ts';
import { characters, section, substring } from './strings.ts';

/** The Soundex digit of each letter from A to Z. A vowel is 0, and H and W, which part nothing, are `-`. */
const SOUNDEX_DIGITS = '0123012-02245501262301-202';
const REST = 2 ** 31 - 1;

function locate(part: string | null, text: string | null, start: number | null): number | null {
  if (start === null) return 0;
  if (part === null || text === null) return null;
  if (start < 1) return 0;
  if (part === '') return 1;
  const index = text.indexOf(part, substring(text, 1, start - 1).length);
  return index < 0 ? 0 : characters(text.slice(0, index)).length + 1;
}

/** The position of a part's nth occurrence from `start` on, or for a negative `start` backwards from there. */
function nthIndex(text: string, part: string, start: number, occurrence: number): number {
  if (occurrence < 1)
    throw dataError(
      'INVALID_PARAMETER_VALUE.OCCURRENCE',
      `instr counts occurrences from 1, but was asked for ${occurrence}.`,
    );
  if (start === 0 || part === '') return Number(start !== 0);
  const [all, wanted] = [Array.from(text), Array.from(part)];
  let left = occurrence;
  for (
    let at = start > 0 ? start - 1 : all.length + start;
    at >= 0 && at < all.length;
    at += Math.sign(start)
  )
    if (wanted.every((character, index) => all[at + index] === character) && --left === 0) return at + 1;
  return 0;
}

/** What stands before the delimiter's nth occurrence, or after its nth from the end. Occurrences may overlap. */
function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  let index = count > 0 ? -1 : text.length - delimiter.length + 1;
  for (let left = Math.abs(count); left > 0; left--) {
    index =
      count > 0
        ? text.indexOf(delimiter, index + 1)
        : index > 0
          ? text.lastIndexOf(delimiter, index - 1)
          : -1;
    if (index < 0) return text;
  }
  return count > 0 ? text.slice(0, index) : text.slice(index + delimiter.length);
}

function levenshtein(a: string, b: string, threshold = Infinity): number {
  const [from, to] = [characters(a), characters(b)];
  const row = Int32Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let index = 0; index < from.length; index++) {
    let diagonal = index;
    row[0] = index + 1;
    for (let column = 1; column <= to.length; column++) {
      const above = row[column] as number;
      const replaced = diagonal + Number(from[index] !== to[column - 1]);
      row[column] = Math.min(replaced, above + 1, (row[column - 1] as number) + 1);
      diagonal = above;
    }
  }
  const distance = row[to.length] as number;
  return distance > threshold ? -1 : distance;
}

function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const digits = text.replace(/./gs, (letter) =>
    /[a-z]/i.test(letter) ? SOUNDEX_DIGITS.charAt(Number.parseInt(letter, 36) - 10) : '0',
  );
  const sounds = (digits.charAt(0) + digits.slice(1).replaceAll('-', '')).replace(/(.)\1+/g, '$1');
  return (text.charAt(0).toUpperCase() + sounds.slice(1).replaceAll('0', '')).slice(0, 4).padEnd(4, '0');
}

function passesLuhn(text: string): boolean {
  if (!/^\d+$/.test(text)) return false;
  const weighted = Array.from(text, (digit, index) => Number(digit) * (2 - ((text.length - index) % 2)));
  return weighted.reduce((sum, value) => sum + (value > 9 ? value - 9 : value), 0) % 10 === 0;
}

export const SEARCH_FUNCTIONS: ScalarFunctions = {
  locate: takingNulls(() => locate),
  instr: ({ args }) => (args.length > 2 ? nthIndex : (text: string, part: string) => locate(part, text, 1)),
  find_in_set: () => (item: string, list: string) => list.split(',').indexOf(item) + 1,
  substring_index: () => substringIndex,
  split_part: () => (text: string, delimiter: string, part: number) => {
    if (part === 0)
      throw dataError(
        'INVALID_INDEX_OF_ZERO',
        'split_part counts parts from 1, or from -1 at the end, but was asked for part 0.',
      );
    return (delimiter === '' ? [text] : text.split(delimiter)).at(part > 0 ? part - 1 : part) ?? '';
  },
  overlay: ({ type }) =>
    type.kind === 'binary'
      ? (bytes: Uint8Array, inset: Uint8Array, at: number, length: number) =>
          concatBytes([
            section(bytes, 1, at - 1),
            inset,
            section(bytes, at + (length < 0 ? inset.length : length), REST),
          ])
      : (text: string, inset: string, at: number, length: number) =>
          substring(text, 1, at - 1) +
          inset +
          substring(text, at + (length < 0 ? characters(inset).length : length), REST),
  translate: () => (text: string, from: string, to: string) => {
    const [sources, targets] = [characters(from), characters(to)];
    return Array.from(text, (character) => {
      const index = sources.indexOf(character);
      return index < 0 ? character : (targets[index] ?? '');
    }).join('');
  },
  mask: takingNulls(
    () =>
      (text: string | null, ...replacements: (string | null)[]) =>
        text?.replace(
          /(\p{Lu})|(\p{Ll})|(\p{Nd})|(.)/gsu,
          (character, ...groups: unknown[]) =>
            replacements[groups.findIndex((group) => group !== undefined)] ?? character,
        ) ?? null,
  ),
  levenshtein: () => levenshtein,
  soundex: () => soundex,
  luhn_check: () => (text: string) => Number(passesLuhn(text)),
};
