/** Writes an RDD of column batches as one file. Each format's code is loaded when it is first used. */

import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { type Context, SCOPE } from '../../driver/context.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { CsvWriteOptions, JsonWriteOptions, ParquetWriteOptions } from './options.ts';

export type { CsvWriteOptions, JsonWriteOptions, ParquetWriteOptions };

export async function writeCsv(
  context: Context,
  fields: readonly Field[],
  batches: RddNode,
  options?: CsvWriteOptions,
): Promise<Blob> {
  checkWritable(fields);
  return (await import('./csv.ts')).write(context[SCOPE], fields, batches, options);
}

export async function writeJson(
  context: Context,
  fields: readonly Field[],
  batches: RddNode,
  options?: JsonWriteOptions,
): Promise<Blob> {
  checkWritable(fields);
  return (await import('./json.ts')).write(context[SCOPE], fields, batches, options);
}

export async function writeParquet(
  context: Context,
  fields: readonly Field[],
  batches: RddNode,
  options?: ParquetWriteOptions,
): Promise<Blob> {
  checkWritable(fields);
  return (await import('./parquet.ts')).write(context[SCOPE], fields, batches, options);
}

function checkWritable(fields: readonly Field[]): void {
  if (fields.length === 0)
    throw new TabclusterError('ANALYSIS', 'A file needs at least one column, and there is none.');
  const seen = new Set<string>();
  for (const { name, type } of fields) {
    if (seen.has(name)) {
      throw new TabclusterError(
        'ANALYSIS',
        `A file cannot hold two columns named ${describe(name)}. Rename or drop one.`,
      );
    }
    seen.add(name);
    let inner = type;
    while (inner.kind === 'array') inner = inner.element;
    if (inner.kind === 'struct') checkWritable(inner.fields);
  }
}
