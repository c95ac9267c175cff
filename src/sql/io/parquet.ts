import type { Field } from '../../columns/types.ts';
import { knownOptions } from '../../driver/arguments.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { Scope } from '../../driver/scope.ts';
import { openParquetFile } from '../../formats/parquet/open.ts';
import type { EncodedGroup, ParquetStyle } from '../../formats/parquet/write.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { encodePieces } from './encode.ts';
import { oneOf } from './option-checks.ts';
import type { ParquetOptions, ParquetWriteOptions } from './options.ts';
import { SourceFile } from './source-file.ts';

const CODECS = { none: 'UNCOMPRESSED', snappy: 'SNAPPY', gzip: 'GZIP' } as const;

export async function open(
  scope: Scope,
  source: FileSource,
  given: ParquetOptions | undefined,
): Promise<FileRelation> {
  return scope.act(knownOptions('read.parquet', given, 'signal').signal, async (signal) => {
    const [published, kernels] = await Promise.all([
      scope.files.open(source, signal),
      import('../../formats/parquet/kernels.ts?embedded'),
    ]);
    const file = new SourceFile(scope, published, kernels.default);
    const parquet = await openParquetFile(file);
    const { defaultParallelism } = scope;
    return {
      format: 'parquet',
      name: file.name,
      fields: parquet.columns.map(({ field }) => field),
      estimateBytes: (columns) => parquet.estimateBytes(columns),
      scan: (columns, filters) =>
        file.rdd('read.parquet', 'scanParquet', parquet.plan(columns, filters, defaultParallelism)),
    };
  });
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
