import type { Field } from '../../columns/types.ts';
import { knownOptions } from '../../driver/arguments.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { Scope } from '../../driver/scope.ts';
import { openParquetFile } from '../../formats/parquet/open.ts';
import type { EncodedGroup, ParquetStyle } from '../../formats/parquet/write.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { encodePieces } from './encode.ts';
import type { OpenedFile } from './format.ts';
import { oneOf, READ_OPTIONS } from './option-checks.ts';
import type { ParquetOptions, ParquetWriteOptions } from './options.ts';
import { openEach, type SourceFile } from './source-file.ts';
import { openTable } from './table.ts';

const CODECS = { none: 'UNCOMPRESSED', snappy: 'SNAPPY', gzip: 'GZIP' } as const;

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: ParquetOptions | undefined,
): Promise<FileRelation> {
  const options = knownOptions('read.parquet', given, ...READ_OPTIONS);
  const { default: kernels } = await import('../../formats/parquet/kernels.ts?embedded');
  return openTable(scope, sources, options, {
    name: 'parquet',
    kernels,
    scanKernel: 'scanParquet',
    open: (files, { signal }) => openEach(files, signal, openOne),
  });
}

async function openOne(file: SourceFile): Promise<OpenedFile> {
  const parquet = await openParquetFile(file);
  return {
    fields: parquet.columns.map(({ field }) => field),
    estimateBytes: (columns) => parquet.estimateBytes(columns),
    plan(columns, filters) {
      const { settings, ranges } = parquet.plan(columns, filters, file.parallelism);
      return { settings, ranges: ranges.filter((groups) => groups.length > 0) };
    },
  };
}

export async function write(
  scope: Scope,
  fields: readonly Field[],
  batches: RddNode,
  given: ParquetWriteOptions | undefined,
): Promise<Blob> {
  const { compression, signal } = knownOptions('write.parquet', given, 'compression', 'signal');
  const argument: ParquetStyle = {
    fields,
    codec: CODECS[oneOf('compression', compression, 'none', 'snappy', 'gzip') ?? 'snappy'],
  };
  const [{ default: module }, { assembleFile }] = await Promise.all([
    import('../../formats/parquet/write.ts?embedded'),
    import('../../formats/parquet/footer.ts'),
  ]);
  const groups = await encodePieces<EncodedGroup>(
    scope,
    'write.parquet',
    batches,
    { module, name: 'encodeParquet', argument },
    signal,
  );
  return new Blob(assembleFile(fields, groups), { type: 'application/vnd.apache.parquet' });
}
