import type { TypeRules } from '../../columns/types.ts';
import { knownOptions } from '../../driver/arguments.ts';
import type { Scope } from '../../driver/scope.ts';
import { openParquetFile } from '../../formats/parquet/open.ts';
import type { FileSource } from '../../platform/platform.ts';
import { mergeColumnStatistics } from '../plan/statistics.ts';
import type { FileRelation } from '../relation.ts';
import type { OpenedFile } from './format.ts';
import { READ_OPTIONS } from './option-checks.ts';
import type { ParquetOptions } from './options.ts';
import { openEach, type SourceFile } from './source-file.ts';
import { openTable } from './table.ts';

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: ParquetOptions | undefined,
  types: TypeRules,
): Promise<FileRelation> {
  const options = knownOptions('read.parquet', given, ...READ_OPTIONS);
  const { default: kernels } = await import('../../formats/parquet/kernels.ts?embedded');
  return openTable(scope, sources, options, {
    name: 'parquet',
    kernels,
    scanKernel: 'scanParquet',
    open: (files, { signal }) => openEach(files, signal, (file) => openOne(file, types)),
  });
}

async function openOne(file: SourceFile, types: TypeRules): Promise<OpenedFile> {
  const parquet = await openParquetFile(file, types);
  return {
    fields: parquet.columns.map(({ field }) => field),
    estimateBytes: (columns) => parquet.estimateBytes(columns),
    statistics: {
      rows: parquet.rows,
      column: (position) => mergeColumnStatistics(parquet.summaries(position)),
    },
    plan(columns, filters) {
      const { settings, ranges } = parquet.plan(columns, filters, file.parallelism);
      return { settings, ranges: ranges.filter((groups) => groups.length > 0) };
    },
  };
}
