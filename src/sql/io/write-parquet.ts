import { oneOf } from '../../driver/one-of.ts';
import { assembleFile } from '../../formats/parquet/footer.ts';
import type { EncodedGroup, ParquetStyle } from '../../formats/parquet/write.ts';
import type { Encoding, WriteFormat } from './encode.ts';
import type { ParquetWriteOptions } from './options.ts';

const CODECS = {
  none: { codec: 'UNCOMPRESSED', extension: '.parquet' },
  snappy: { codec: 'SNAPPY', extension: '.snappy.parquet' },
  gzip: { codec: 'GZIP', extension: '.gz.parquet' },
} as const;

export const format: WriteFormat<ParquetWriteOptions> = {
  options: ['compression'],
  encoding(fields, { compression }): Encoding<EncodedGroup> {
    const { codec, extension } =
      CODECS[oneOf('compression', compression, 'none', 'snappy', 'gzip') ?? 'snappy'];
    return {
      style: { fields, codec } satisfies ParquetStyle,
      extension,
      kernel: 'encodeParquet',
      loadKernel: () => import('../../formats/parquet/write.ts?embedded'),
      loadParts: () => import('../../formats/parquet/write-parts.ts?embedded'),
      assemble: async (groups) =>
        new Blob(assembleFile(fields, groups), { type: 'application/vnd.apache.parquet' }),
    };
  },
};
