import type { ColumnVector } from './batch.ts';
import { listColumnOf, structColumnOf } from './nested/build.ts';
import { type DataType, entryOf, isHeldAsInt, isHeldAsLong, type Value } from './types.ts';

/** Sharing a code among equal strings is given up once this many rows have shown most of them to differ. */
const DICTIONARY_TRIAL_ROWS = 16_384;

/** A column of those values, which must be of that type. This is where a type gets its layout. */
export function columnOf(type: DataType, values: readonly Value[]): ColumnVector {
  const nulls = values.includes(null) ? new Uint8Array(values.length) : null;
  if (nulls) for (let row = 0; row < values.length; row++) if (values[row] === null) nulls[row] = 1;
  if (type.kind === 'array') return listColumnOf(type.element, values, nulls);
  if (type.kind === 'map') return listColumnOf(entryOf(type), values, nulls);
  if (type.kind === 'struct') return structColumnOf(type.fields, values, nulls);
  if (type.kind === 'string')
    return { layout: 'strings', ...encodeStrings(values as readonly (string | null)[]), nulls };
  const numbers = numberArrayFor(type, values);
  if (!numbers) return { layout: 'boxed', values, nulls };
  for (let row = 0; row < values.length; row++) numbers[row] = (values[row] as number | null) ?? 0;
  return { layout: 'numbers', values: numbers, nulls };
}

function numberArrayFor(
  type: DataType,
  values: readonly Value[],
): Uint8Array | Int32Array | Float64Array | undefined {
  const { kind } = type;
  if (kind === 'boolean' || kind === 'null') return new Uint8Array(values.length);
  if (isHeldAsInt(type)) return new Int32Array(values.length);
  if (kind === 'double') return new Float64Array(values.length);
  if (!isHeldAsLong(type)) return undefined;
  let isNarrow = true;
  for (const value of values) {
    if (typeof value === 'bigint') return undefined;
    if (value !== null && ((value as number) | 0) !== value) isNarrow = false;
  }
  return isNarrow ? new Int32Array(values.length) : new Float64Array(values.length);
}

function encodeStrings(strings: readonly (string | null)[]): { codes: Int32Array; dictionary: string[] } {
  const codes = new Int32Array(strings.length);
  const encoder = new StringEncoder();
  for (let row = 0; row < strings.length; row++) codes[row] = encoder.codeOf(strings[row] ?? '');
  return { codes, dictionary: encoder.dictionary };
}

/** Builds the dictionary of one column. */
export class StringEncoder {
  readonly dictionary: string[] = [];
  #known: Map<string, number> | undefined = new Map();
  #rows = 0;

  codeOf(text: string): number {
    if (this.#rows++ === DICTIONARY_TRIAL_ROWS && this.dictionary.length > 0.9 * DICTIONARY_TRIAL_ROWS)
      this.#known = undefined;
    let code = this.#known?.get(text);
    if (code === undefined) {
      code = this.dictionary.push(text) - 1;
      this.#known?.set(text, code);
    }
    return code;
  }
}
