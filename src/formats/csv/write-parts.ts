import { MIB } from '../../core/limits.ts';
import { joinChunks } from '../chunks.ts';
import { gzipped } from '../output/gzip-writer.ts';
import { partsEncoder } from '../output/table-parts.ts';
import { type CsvStyle, headerLine, rowsPrinter } from './write.ts';

export interface CsvPartStyle extends CsvStyle {
  readonly hasHeader: boolean;
  readonly isGzip: boolean;
}

export const encodeParts = partsEncoder<CsvPartStyle>({
  groupRows: Number.POSITIVE_INFINITY,
  groupBytes: MIB,
  prepare(style) {
    const print = rowsPrinter(style);
    return (target) => {
      const file = style.isGzip ? gzipped(target) : target;
      let needsHeader = style.hasHeader;
      return {
        write(batches) {
          const pieces = batches.map(print);
          const hasBlankRow = pieces.some((piece) => piece.hasBlankRow);
          if (needsHeader) file.write(new TextEncoder().encode(headerLine(style, hasBlankRow)));
          needsHeader = false;
          file.write(joinChunks(pieces.map(({ bytes }) => bytes)));
        },
        end: () => file.end(),
      };
    };
  },
});
