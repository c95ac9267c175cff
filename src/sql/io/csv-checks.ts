/** The checks that reading and writing CSV share. */

import { typeText } from '../../columns/type-text.ts';
import type { Field } from '../../columns/types.ts';
import { isNested } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { badArgument } from '../../driver/arguments.ts';
import { optionalCharacter } from './option-checks.ts';

/** Reads the `sep` option. As in Spark, a backslash followed by `t` means a tab. */
export function separator(sep: unknown): string | undefined {
  return optionalCharacter('sep', sep === '\\t' ? '\t' : sep);
}

/** Reads the `nullValue` option of a reader. */
export function nullValuesOf(nullValue: unknown = []): string[] {
  const texts: unknown = typeof nullValue === 'string' ? [nullValue] : nullValue;
  if (Array.isArray(texts) && texts.every((text) => typeof text === 'string')) return texts;
  throw badArgument('nullValue', 'a string or an array of strings', nullValue);
}

export function checkFlat(fields: readonly Field[]): void {
  const nested = fields.find(({ type }) => isNested(type));
  if (!nested) return;
  throw new TabclusterError(
    'ANALYSIS',
    `CSV cannot hold the column ${describe(nested.name)} of type ${typeText(nested.type)}. Make it a string, or use JSON or Parquet.`,
  );
}
