import { flag } from '../../driver/arguments.ts';
import { oneOf } from '../../driver/one-of.ts';
import type { JsonPartStyle } from '../../formats/json/write-parts.ts';
import { type Encoding, textBlob, type WriteFormat } from './encode.ts';
import { TIME_OPTIONS, timeFormats } from './option-checks.ts';
import type { JsonWriteOptions } from './options.ts';

export const format: WriteFormat<JsonWriteOptions> = {
  options: ['ignoreNullFields', 'compression', ...TIME_OPTIONS],
  encoding(fields, options): Encoding<Uint8Array<ArrayBuffer>> {
    const style: JsonPartStyle = {
      ...timeFormats(options),
      fields,
      ignoreNullFields: flag('ignoreNullFields', options.ignoreNullFields, true),
      isGzip: oneOf('compression', options.compression, 'none', 'gzip') === 'gzip',
    };
    return {
      style,
      extension: style.isGzip ? '.json.gz' : '.json',
      kernel: 'encodeJson',
      loadKernel: () => import('../../formats/json/write.ts?embedded'),
      loadParts: () => import('../../formats/json/write-parts.ts?embedded'),
      assemble: (pieces) => textBlob(pieces, 'application/x-ndjson', style.isGzip),
    };
  },
};
