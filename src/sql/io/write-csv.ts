import { badArgument, flag, optionalText } from '../../driver/arguments.ts';
import { oneOf } from '../../driver/one-of.ts';
import { type CsvPiece, headerLine } from '../../formats/csv/write.ts';
import type { CsvPartStyle } from '../../formats/csv/write-parts.ts';
import { checkFlat, separator } from './csv-checks.ts';
import { type Encoding, textBlob, type WriteFormat } from './encode.ts';
import { TIME_OPTIONS, timeFormats } from './option-checks.ts';
import type { CsvWriteOptions } from './options.ts';

export const format: WriteFormat<CsvWriteOptions> = {
  options: ['header', 'sep', 'nullValue', 'escapeFormulas', 'compression', ...TIME_OPTIONS],
  encoding(fields, options): Encoding<CsvPiece> {
    const style: CsvPartStyle = {
      ...timeFormats(options),
      fields,
      sep: separator(options.sep) ?? ',',
      nullValue: optionalText('nullValue', options.nullValue) ?? '',
      escapeFormulas: flag('escapeFormulas', options.escapeFormulas, false),
      hasHeader: flag('header', options.header, true),
      isGzip: oneOf('compression', options.compression, 'none', 'gzip') === 'gzip',
    };
    if (style.sep === '"') throw badArgument('sep', 'other than the quote', style.sep);
    if (/["\r\n]|^ | $/.test(style.nullValue) || style.nullValue.includes(style.sep))
      throw badArgument('nullValue', 'text that needs no quotes', style.nullValue);
    checkFlat(fields);
    return {
      style,
      extension: style.isGzip ? '.csv.gz' : '.csv',
      kernel: 'encodeCsv',
      loadKernel: () => import('../../formats/csv/write.ts?embedded'),
      loadParts: () => import('../../formats/csv/write-parts.ts?embedded'),
      assemble(pieces) {
        const hasBlankRow = pieces.some((piece) => piece.hasBlankRow);
        const header = style.hasHeader ? headerLine(style, hasBlankRow) : '';
        return textBlob([header, ...pieces.map(({ bytes }) => bytes)], 'text/csv', style.isGzip);
      },
    };
  },
};
