/** Converts a page's values to a typed array at once. A bigint or a call for each value costs ten times as much. */

import type { SchemaElement } from 'hyparquet';
import { readerOf } from './codes.ts';
import type { PageValues } from './pages.ts';
import type { Scalar } from './scalars.ts';

export type Numbers = Int32Array | Float64Array;

/** A long whose upper half is within this is exact in a double. */
const MAX_SAFE_UPPER_HALF = 2 ** 21 - 1;

/** The page's converted values, or `undefined` if they must be converted one by one. */
export function numbersOf(
  page: PageValues,
  { isPlain, divisor }: Scalar,
  element: SchemaElement,
): Numbers | undefined {
  if (!isPlain && divisor === undefined) return undefined;
  const stored = storedNumbers(page, element);
  if (!stored || divisor === undefined || divisor === 1) return stored;
  const quotients = new Float64Array(stored);
  for (let index = 0; index < quotients.length; index++)
    quotients[index] = (quotients[index] as number) / divisor;
  return quotients;
}

function storedNumbers(page: PageValues, { type, type_length: width }: SchemaElement): Numbers | undefined {
  const { plain, count } = page;
  if (type === 'FIXED_LEN_BYTE_ARRAY') return plain && width ? bigEndian(plain, width, count) : undefined;
  if (type === 'INT64' && plain) return longs(plain, count);
  const { values } = page;
  if (values instanceof BigInt64Array)
    return longs(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), count);
  if (values instanceof Int32Array || values instanceof Float64Array) return values;
  return values instanceof Float32Array ? new Float64Array(values) : undefined;
}

function longs(bytes: Uint8Array, count: number): Numbers | undefined {
  const { view } = readerOf(bytes);
  const narrow = new Int32Array(count);
  let index = 0;
  for (; index < count; index++) {
    const lower = view.getInt32(8 * index, true);
    if (view.getInt32(8 * index + 4, true) !== lower >> 31) break;
    narrow[index] = lower;
  }
  if (index === count) return narrow;
  const wide = new Float64Array(narrow);
  for (; index < count; index++) {
    const upper = view.getInt32(8 * index + 4, true);
    if (Math.abs(upper) > MAX_SAFE_UPPER_HALF) return undefined;
    wide[index] = upper * 2 ** 32 + view.getUint32(8 * index, true);
  }
  return wide;
}

/** Signed integers of `width` bytes, as most writers store decimals. */
function bigEndian(bytes: Uint8Array, width: number, count: number): Numbers | undefined {
  if (bytes.length < width * count) throw new Error('a page has fewer values than it declares');
  const numbers = new Float64Array(count);
  let largest = 0;
  for (let index = 0, at = 0; index < count; index++) {
    let number = ((bytes[at++] as number) << 24) >> 24;
    for (let left = width - 1; left > 0; left--) number = number * 256 + (bytes[at++] as number);
    numbers[index] = number;
    largest = Math.max(largest, Math.abs(number));
  }
  // With a margin, so that no step on the way to a safe number can have rounded.
  if (largest >= 2 ** 52) return undefined;
  return largest < 2 ** 31 ? new Int32Array(numbers) : numbers;
}
