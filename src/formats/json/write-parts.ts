import { MIB } from '../../core/limits.ts';
import { joinChunks } from '../chunks.ts';
import { gzipped } from '../output/gzip-writer.ts';
import { partsEncoder } from '../output/table-parts.ts';
import { type JsonStyle, recordsPrinter } from './write.ts';

export interface JsonPartStyle extends JsonStyle {
  readonly isGzip: boolean;
}

export const encodeParts = partsEncoder<JsonPartStyle>({
  groupRows: Number.POSITIVE_INFINITY,
  groupBytes: MIB,
  prepare(style) {
    const print = recordsPrinter(style);
    return (target) => {
      const file = style.isGzip ? gzipped(target) : target;
      return { write: (batches) => file.write(joinChunks(batches.map(print))), end: () => file.end() };
    };
  },
});
