/** Text to and from bytes. */

import { describe } from '../../core/describe.ts';
import { fromBase64, toBase64 } from '../base64.ts';
import { hexPairs, parseHex } from '../text.ts';
import type { Long } from '../types.ts';
import { dataError } from './data-error.ts';
import type { ScalarFunctions } from './scalar-function.ts';

/** Each gives `undefined` for what the character set cannot hold. */
interface Charset {
  encode(text: string): Uint8Array | undefined;
  decode(bytes: Uint8Array): string | undefined;
}

const SHOWN_BYTES = 32;
const BYTE_ORDER_MARK = 0xfeff;
const utf8 = new TextEncoder();

function decoding(label: string): Charset['decode'] {
  return (bytes) => {
    try {
      // A copy, since a decoder refuses shared memory.
      return new TextDecoder(label, { fatal: true, ignoreBOM: true }).decode(bytes.slice());
    } catch (error) {
      if (error instanceof TypeError) return undefined;
      throw error;
    }
  };
}

/** A character set whose units all have `width` bytes, and are the code points or UTF-16 units below `limit`. */
function fixedWidth(width: 1 | 2 | 4, limit: number, isLittleEndian = false): Charset {
  const shiftAt = (index: number) => 8 * (isLittleEndian ? index % width : width - 1 - (index % width));
  return {
    encode(text) {
      const units = (width === 2 ? text.split('') : Array.from(text)).map(
        (unit) => unit.codePointAt(0) as number,
      );
      if (units.some((unit) => unit >= limit)) return undefined;
      return Uint8Array.from(
        { length: width * units.length },
        (_, index) => (units[Math.floor(index / width)] as number) >> shiftAt(index),
      );
    },
    decode(bytes) {
      if (bytes.length % width !== 0) return undefined;
      const units = new Uint32Array(bytes.length / width);
      for (const [index, byte] of bytes.entries())
        (units[Math.floor(index / width)] as number) |= byte << shiftAt(index);
      if (units.some((unit) => unit >= limit)) return undefined;
      const text = Array.from(units, (unit) => String.fromCodePoint(unit)).join('');
      return /\p{Surrogate}/u.test(text) ? undefined : text;
    },
  };
}

/** Big-endian, unless the bytes start with a mark that says otherwise. */
function marked(width: 2 | 4, limit: number, writesMark: boolean): Charset {
  const [big, little] = [fixedWidth(width, limit), fixedWidth(width, limit, true)];
  const mark = String.fromCharCode(BYTE_ORDER_MARK);
  return {
    encode: (text) => big.encode(writesMark && text !== '' ? mark + text : text),
    decode(bytes) {
      const text = (bytes[0] === 0xff && bytes[1] === 0xfe ? little : big).decode(bytes);
      return text?.startsWith(mark) ? text.slice(1) : text;
    },
  };
}

const CHARSETS = new Map<string, Charset>([
  ['utf-8', { encode: (text) => utf8.encode(text), decode: decoding('utf-8') }],
  ['us-ascii', fixedWidth(1, 0x80)],
  ['iso-8859-1', fixedWidth(1, 0x100)],
  ['utf-16', marked(2, 0x10000, true)],
  ['utf-16be', fixedWidth(2, 0x10000)],
  ['utf-16le', fixedWidth(2, 0x10000, true)],
  ['utf-32', marked(4, 0x110000, false)],
]);

function charsetNamed(name: string): Charset {
  const charset = CHARSETS.get(name.toLowerCase());
  if (charset) return charset;
  throw dataError(
    'INVALID_PARAMETER_VALUE.CHARSET',
    `${describe(name)} is not a character set. Use one of: ${[...CHARSETS.keys()].join(', ')}.`,
  );
}

function malformed(what: string, charset: string): never {
  throw dataError('MALFORMED_CHARACTER_CODING', `${what} is not valid in the character set ${charset}.`);
}

/** Reads base64 whose padding may be missing, but not wrong. */
function unpadded(text: string): Uint8Array | undefined {
  return fromBase64(text.includes('=') ? text : text.padEnd(4 * Math.ceil(text.length / 4), '='));
}

function toBinary(text: string, format: string): Uint8Array | undefined {
  if (format === 'hex') return parseHex(text);
  if (format === 'base64') return /=\s+=/.test(text) ? undefined : unpadded(text.replace(/\s/g, ''));
  return format === 'utf-8' || format === 'utf8' ? utf8.encode(text) : undefined;
}

function notIn(format: string, text: string): never {
  throw dataError(
    'CONVERSION_INVALID_INPUT',
    `${describe(text)} is not ${format}. Use try_to_binary to get NULL instead.`,
  );
}

export const ENCODING_FUNCTIONS: ScalarFunctions = {
  ascii: () => (text: string) => text.codePointAt(0) ?? 0,
  chr: () => (code: Long) => (code < 0 ? '' : String.fromCharCode(Number(BigInt(code) & 0xffn))),
  hex_bytes: () => (bytes: Uint8Array) => hexPairs(bytes).join(''),
  unhex: () => (text: string) => parseHex(text) ?? null,
  // Spark writes MIME's form, in lines of 76 characters.
  base64: () => (bytes: Uint8Array) => toBase64(bytes).replace(/.{76}(?!$)/g, '$&\r\n'),
  unbase64: () => (text: string) => unpadded(text.replace(/[^A-Za-z\d+/=]/g, '')) ?? notIn('base64', text),
  encode: () => (text: string, charset: string) =>
    charsetNamed(charset).encode(text) ?? malformed(describe(text), charset),
  decode: () => (bytes: Uint8Array, charset: string) =>
    charsetNamed(charset).decode(bytes) ??
    malformed(`X'${hexPairs(bytes.subarray(0, SHOWN_BYTES)).join('')}'`, charset),
  to_binary: () => (text: string, format: string) => toBinary(text, format) ?? notIn(format, text),
  try_to_binary: () => (text: string, format: string) => toBinary(text, format) ?? null,
};
