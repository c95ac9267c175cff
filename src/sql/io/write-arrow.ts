import { oneOf } from '../../driver/one-of.ts';
import type { ArrowStyle } from '../../formats/arrow/write.ts';
import { ArrowFileWriter } from '../../formats/arrow/write-file.ts';
import type { Encoding, WriteFormat } from './encode.ts';
import type { ArrowWriteOptions } from './options.ts';

export const format: WriteFormat<ArrowWriteOptions> = {
  options: ['format'],
  encoding(fields, options): Encoding<Uint8Array<ArrayBuffer>> {
    const isStream = oneOf('format', options.format, 'file', 'stream') === 'stream';
    const style: ArrowStyle = { fields, isStream };
    return {
      style,
      extension: isStream ? '.arrows' : '.arrow',
      kernel: 'encodeArrow',
      loadKernel: () => import('../../formats/arrow/write.ts?embedded'),
      loadParts: () => import('../../formats/arrow/write-parts.ts?embedded'),
      async assemble(messages) {
        const parts: BlobPart[] = [];
        const writer = new ArrowFileWriter(style, (bytes) => parts.push(bytes));
        for (const message of messages) writer.addBatch(message);
        writer.end();
        return new Blob(parts, { type: `application/vnd.apache.arrow.${isStream ? 'stream' : 'file'}` });
      },
    };
  },
};
