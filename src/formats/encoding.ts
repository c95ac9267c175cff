import { TabclusterError } from '../core/errors.ts';
import type { ByteSource } from '../core/kernel.ts';
import { binaryFormatOf, isStrayControl, looksBinary } from './binary.ts';

/** How much of a file's start detection looks at. */
export const HEAD_BYTES = 4096;

/** Fewer bytes above ASCII than this may be valid UTF-8 by chance. */
const MIN_UTF8_EVIDENCE = 12;

export interface Encoding {
  /** The encoding's name as `TextDecoder` gives it, such as `utf-16le`. */
  name: string;
  /** The length of the byte-order mark, which is not part of the text. */
  markBytes: number;
  /** What text that is not valid in this encoding is read as. */
  fallback?: string;
}

/**
 * The encoding of a file that starts with `head`. A byte-order mark wins, then the encoding that was asked
 * for, then that of the file's server, then unmistakable UTF-16, then UTF-8. A legacy code page is never guessed.
 */
export function detectEncoding(
  head: Uint8Array,
  { name: fileName, charset }: Pick<ByteSource, 'name' | 'charset'>,
  requested?: string,
): Encoding {
  const named = requested === undefined ? undefined : canonicalName(requested, fileName);
  const marked = markedEncoding(head, fileName);
  if (marked) return marked;

  const format = binaryFormatOf(head);
  if (format) {
    throw new TabclusterError('BAD_INPUT', `${fileName} is ${format.kind}, not text. ${format.advice}`);
  }
  const served = named === undefined ? servedEncoding(head, charset) : undefined;
  if (served) return served;
  // Plain "utf-16" leaves the byte order open.
  const orderIsOpen = requested?.trim().toLowerCase() === 'utf-16';
  const name = named === undefined || orderIsOpen ? (unmarkedUtf16(head) ?? named) : named;
  if (name === undefined && looksBinary(head)) {
    throw new TabclusterError(
      'BAD_INPUT',
      `${fileName} looks like a binary file, not text. If it is text, name its encoding, as in { encoding: 'utf-8' }.`,
    );
  }
  return { name: name ?? 'utf-8', markBytes: 0 };
}

/**
 * What a server's `charset` adds to detection. Many servers name UTF-8 or Latin-1 for any text, whatever it is, so
 * those two only say what is tried when the text is not UTF-8. Any other holds, unless the text is plainly UTF-8.
 */
function servedEncoding(head: Uint8Array, charset: string | undefined): Encoding | undefined {
  const name = charset === undefined ? undefined : knownName(charset);
  if (name === undefined || name === 'utf-8' || unmarkedUtf16(head)) return undefined;
  const utf8 = { name: 'utf-8', markBytes: 0 };
  const isPlainlyUtf8 =
    head.filter((byte) => byte >= 0x80).length >= MIN_UTF8_EVIDENCE &&
    tryDecode(head.slice(), utf8, true) !== undefined;
  if (name === 'windows-1252' || isPlainlyUtf8)
    return looksBinary(head) ? undefined : { ...utf8, fallback: name };
  return { name, markBytes: 0 };
}

/** Decodes whole characters. Bytes that are not valid throw what `onInvalid` makes of their index. */
export function decodeStrictly(
  bytes: Uint8Array,
  encoding: Encoding,
  onInvalid: (index: number) => Error,
): string {
  // A decoder refuses shared memory, which is how an executor keeps the pieces of a file.
  const own = bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice();
  const { fallback } = encoding;
  const text =
    tryDecode(own, encoding, false) ?? (fallback && tryDecode(own, { ...encoding, name: fallback }, false));
  if (text === undefined) throw onInvalid(firstInvalidIndex(own, encoding));
  return text;
}

function tryDecode(bytes: Uint8Array, { name }: Encoding, stream: boolean): string | undefined {
  try {
    // A piece may start with U+FEFF anywhere in the file, and there it is a character.
    const decoder = new TextDecoder(name, { fatal: true, ignoreBOM: true });
    // Outside a stream, Node 20 decodes Windows-1252 as Latin-1, in which € and curly quotes are control characters.
    return decoder.decode(bytes, { stream: stream || name === 'windows-1252' });
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}

/** `TextDecoder` does not say where it failed, so this searches for the longest start that it accepts. */
function firstInvalidIndex(bytes: Uint8Array, encoding: Encoding): number {
  let accepted = 0;
  let refused = bytes.length + 1;
  while (refused - accepted > 1) {
    const middle = (accepted + refused) >>> 1;
    if (tryDecode(bytes.subarray(0, middle), encoding, true) === undefined) refused = middle;
    else accepted = middle;
  }
  // That start may end with the first bytes of the broken character.
  while (tryDecode(bytes.subarray(0, accepted), encoding, false) === undefined) accepted--;
  return accepted;
}

function knownName(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function canonicalName(requested: string, fileName: string): string {
  const name = knownName(requested);
  if (name !== undefined) return name;
  throw new TabclusterError(
    'BAD_INPUT',
    `Cannot read ${fileName} as '${requested}': there is no such encoding. ` +
      "Use a name such as 'utf-8', 'utf-16le', 'windows-1252' or 'shift_jis'.",
  );
}

function markedEncoding(head: Uint8Array, fileName: string): Encoding | undefined {
  const startsWith = (...mark: number[]) => mark.every((byte, index) => head[index] === byte);
  if (startsWith(0xff, 0xfe, 0, 0) || startsWith(0, 0, 0xfe, 0xff)) {
    throw new TabclusterError(
      'BAD_INPUT',
      `${fileName} is in UTF-32, which browsers cannot read. Save it as UTF-8.`,
    );
  }
  if (startsWith(0xef, 0xbb, 0xbf)) return { name: 'utf-8', markBytes: 3 };
  if (startsWith(0xff, 0xfe)) return { name: 'utf-16le', markBytes: 2 };
  if (startsWith(0xfe, 0xff)) return { name: 'utf-16be', markBytes: 2 };
  return undefined;
}

/**
 * Detects UTF-16 without a byte-order mark: every space, digit, line end and Latin letter has a zero byte, on the same
 * side.
 */
function unmarkedUtf16(head: Uint8Array): string | undefined {
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  const units = head.length >>> 1;
  const narrowUnits = (littleEndian: boolean) => {
    let count = 0;
    for (let index = 0; index < units; index++) {
      const unit = view.getUint16(index * 2, littleEndian);
      if (isStrayControl(unit)) return 0;
      if (unit < 0x100) count++;
    }
    return count;
  };
  const little = narrowUnits(true);
  const big = narrowUnits(false);
  const isClear = (count: number, other: number) => count > units / 10 && count > other * 4;
  if (head.length % 2 === 1) return undefined;
  if (isClear(little, big)) return 'utf-16le';
  return isClear(big, little) ? 'utf-16be' : undefined;
}
