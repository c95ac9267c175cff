/** Checks on the options that several formats share. */

import { timestampParser } from '../../columns/datetime-pattern.ts';
import type { Field, TypeRules } from '../../columns/types.ts';
import { Accumulator } from '../../driver/accumulator.ts';
import { badArgument, optionalText } from '../../driver/arguments.ts';
import { oneOf } from '../../driver/one-of.ts';
import { SOURCE_OPTIONS } from '../../driver/operators/files.ts';
import { withNulls } from '../expressions/rules/nested-operands.ts';
import { parseSchema } from '../expressions/type-parser.ts';
import { StructType } from '../types.ts';
import type { TextReadOptions, TimeFormats } from './options.ts';

export const TIME_OPTIONS = ['dateFormat', 'timestampFormat'] as const;
export const READ_OPTIONS = [
  ...SOURCE_OPTIONS,
  'recursiveFileLookup',
  'inferFolderTypes',
  'mergeSchema',
  'signal',
] as const;
export const TEXT_READ_OPTIONS = [
  'schema',
  'encoding',
  'mode',
  'malformedRows',
  ...TIME_OPTIONS,
  ...READ_OPTIONS,
] as const;

export { oneOf };

export function optionalCharacter(name: string, value: unknown): string | undefined {
  const isCharacter = typeof value === 'string' && /^[^\r\n\x80-\uffff]$/.test(value);
  if (value === undefined || isCharacter) return value as string | undefined;
  throw badArgument(name, 'one ASCII character other than a line end', value);
}

export function timeFormats(options: TimeFormats): TimeFormats {
  const [dateFormat, timestampFormat] = TIME_OPTIONS.map((name) => {
    const pattern = optionalText(name, options[name]);
    // A bad pattern is refused here, and not by every task.
    if (pattern !== undefined) timestampParser(pattern);
    return pattern;
  });
  return { dateFormat, timestampFormat };
}

export function textReadRequest(options: TextReadOptions, types: TypeRules) {
  if (options.malformedRows !== undefined && !(options.malformedRows instanceof Accumulator)) {
    throw badArgument('malformedRows', 'an accumulator', options.malformedRows);
  }
  return {
    ...timeFormats(options),
    schema: options.schema === undefined ? undefined : fieldsOf(options.schema, types),
    encoding: optionalText('encoding', options.encoding),
    mode: oneOf('mode', options.mode, 'failfast', 'permissive', 'dropmalformed'),
  };
}

/** The fields of a reader's `schema` option. All are made nullable, as in Spark. */
export function fieldsOf(schema: unknown, types: TypeRules): readonly Field[] {
  if (typeof schema !== 'string' && !(schema instanceof StructType)) {
    throw badArgument(
      'schema',
      "a string such as 'id long, region string', a StructType, or the schema of a DataFrame",
      schema,
    );
  }
  const fields = parseSchema(schema, types);
  if (fields.length === 0) throw badArgument('schema', 'a list of at least one column', schema);
  return fields.map((field) => ({ ...field, type: withNulls(field.type), nullable: true }));
}
