/** Opens files as relations. Each format's code is loaded when it is first used. */

import { type Context, SCOPE } from '../../driver/context.ts';
import { checkFileSource, type FileSource } from '../../driver/operators/files.ts';
import type { FileRelation } from '../relation.ts';
import type { CsvOptions, JsonOptions, ParquetOptions } from './options.ts';

export type { CsvOptions, JsonOptions, ParquetOptions };

export async function openCsv(
  context: Context,
  file: FileSource,
  options?: CsvOptions,
): Promise<FileRelation> {
  checkFileSource('read.csv', file);
  return (await import('./csv.ts')).open(context[SCOPE], file, options);
}

export async function openJson(
  context: Context,
  file: FileSource,
  options?: JsonOptions,
): Promise<FileRelation> {
  checkFileSource('read.json', file);
  return (await import('./json.ts')).open(context[SCOPE], file, options);
}

export async function openParquet(
  context: Context,
  file: FileSource,
  options?: ParquetOptions,
): Promise<FileRelation> {
  checkFileSource('read.parquet', file);
  return (await import('./parquet.ts')).open(context[SCOPE], file, options);
}
