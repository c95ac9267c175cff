/** Functions of strings. Positions and lengths count code points, and positions start at 1. */

import { concatBytes } from '../../core/codec/bytes.ts';
import type { Value } from '../types.ts';
import { dataError } from './data-error.ts';
import { operandType, type ScalarFunction, type ScalarFunctions, takingNulls } from './scalar-function.ts';

const SURROGATE = /[\ud800-\udfff]/;

/** Something to index by code point: the string itself, unless it has surrogate pairs. */
export function characters(text: string): string | string[] {
  return SURROGATE.test(text) ? Array.from(text) : text;
}

function joined(part: string | string[]): string {
  return typeof part === 'string' ? part : part.join('');
}

/** A part of a string or of bytes, by SQL's positions: a negative one counts from the end, and 0 is the same as 1. */
export function section<Whole extends { length: number; slice(start: number, end: number): Whole }>(
  whole: Whole,
  position: number,
  length: number,
): Whole {
  const start = position > 0 ? position - 1 : position < 0 ? whole.length + position : 0;
  return whole.slice(Math.max(start, 0), Math.max(start + length, 0));
}

export function substring(text: string, position: number, length: number): string {
  return joined(section<string | string[]>(characters(text), position, length));
}

/** The `trim` functions. By default they remove only spaces, and not tabs or line ends. */
function trimming(atStart: boolean, atEnd: boolean): ScalarFunction {
  return () =>
    (text: string, unwanted = ' ') => {
      const all = characters(text);
      let start = 0;
      let end = all.length;
      while (atStart && start < end && unwanted.includes(all[start] as string)) start++;
      while (atEnd && end > start && unwanted.includes(all[end - 1] as string)) end--;
      return joined(all.slice(start, end));
    };
}

function padding(atStart: boolean): ScalarFunction {
  const ofBytes = (bytes: Uint8Array, length: number, pad: Uint8Array) => {
    if (length <= bytes.length || pad.length === 0) return section(bytes, 1, length);
    const filler = Uint8Array.from(
      { length: length - bytes.length },
      (_, index) => pad[index % pad.length] as number,
    );
    return concatBytes(atStart ? [filler, bytes] : [bytes, filler]);
  };
  const ofText = (text: string, length: number, pad: string) => {
    const missing = length - characters(text).length;
    if (missing <= 0 || pad === '') return substring(text, 1, length);
    const filler = substring(pad.repeat(Math.ceil(missing / characters(pad).length)), 1, missing);
    return atStart ? filler + text : text + filler;
  };
  return ({ type }) => (type.kind === 'binary' ? ofBytes : ofText);
}

function capitalized(word: string): string {
  const [first = ''] = word;
  const [initial = '', ...rest] = first.toUpperCase();
  return initial + rest.join('').toLowerCase() + word.slice(first.length);
}

export const STRING_FUNCTIONS: ScalarFunctions = {
  lower: () => (text: string) => text.toLowerCase(),
  upper: () => (text: string) => text.toUpperCase(),
  initcap: () => (text: string) => text.toLowerCase().split(' ').map(capitalized).join(' '),
  length: (call) =>
    operandType(call).kind === 'binary'
      ? (bytes: Uint8Array) => bytes.length
      : (text: string) => characters(text).length,
  octet_length: () => (bytes: Uint8Array) => bytes.length,
  bit_length: () => (bytes: Uint8Array) => 8 * bytes.length,
  space: () => (count: number) => ' '.repeat(Math.max(count, 0)),
  quote: () => (text: string) => `'${text.replaceAll("'", "\\'")}'`,
  elt: takingNulls(() => (position: number | null, ...choices: Value[]) => {
    if (position === null) return null;
    if (position >= 1 && position <= choices.length) return choices[position - 1] as Value;
    throw dataError(
      'INVALID_ARRAY_INDEX',
      `elt was asked for choice ${position}, but has 1 to ${choices.length}.`,
    );
  }),
  raise_error: takingNulls(() => (message: string | null) => {
    throw dataError('USER_RAISED_EXCEPTION', String(message));
  }),
  substring: ({ type }) => (type.kind === 'binary' ? section<Uint8Array> : substring),
  left: () => (text: string, length: number) => substring(text, 1, length),
  right: () => (text: string, length: number) => (length > 0 ? substring(text, -length, length) : ''),
  trim: trimming(true, true),
  ltrim: trimming(true, false),
  rtrim: trimming(false, true),
  lpad: padding(true),
  rpad: padding(false),
  contains: () => (text: string, part: string) => Number(text.includes(part)),
  startswith: () => (text: string, part: string) => Number(text.startsWith(part)),
  endswith: () => (text: string, part: string) => Number(text.endsWith(part)),
  replace: () => (text: string, search: string, replacement: string) =>
    search === '' ? text : text.split(search).join(replacement),
  repeat: () => (text: string, times: number) => text.repeat(Math.max(times, 0)),
  reverse: ({ type }) =>
    type.kind === 'array'
      ? (items: Value[]) => items.toReversed()
      : (text: string) => Array.from(text).reverse().join(''),
  concat: ({ type }) => {
    if (type.kind === 'array') return (...arrays: Value[][]) => arrays.flat();
    return type.kind === 'binary'
      ? (...parts: Uint8Array[]) => concatBytes(parts)
      : (...parts: string[]) => parts.join('');
  },
  concat_ws: takingNulls(
    () =>
      (separator: string | null, ...parts: (string | null | (string | null)[])[]) =>
        separator === null
          ? null
          : parts
              .flat()
              .filter((part) => part !== null)
              .join(separator),
  ),
};
