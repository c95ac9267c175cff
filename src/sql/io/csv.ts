import type { Field } from '../../columns/types.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import { badArgument, knownOptions, optionalFlag, wholeNumber } from '../../driver/arguments.ts';
import type { Scope } from '../../driver/scope.ts';
import type { CsvColumn } from '../../formats/csv/column-types.ts';
import { type CsvScanSettings, surveyCsv } from '../../formats/csv/kernels.ts';
import kernels from '../../formats/csv/kernels.ts?embedded';
import { type CsvRequest, type OpenedCsv, openCsvFile } from '../../formats/csv/open.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { checkFlat, separator } from './csv-checks.ts';
import { estimateFromText } from './estimate.ts';
import type { OpenedFile } from './format.ts';
import { oneOf, optionalCharacter, TEXT_READ_OPTIONS, textReadRequest } from './option-checks.ts';
import type { CsvOptions } from './options.ts';
import { openTable } from './table.ts';

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: CsvOptions | undefined,
): Promise<FileRelation> {
  const options = knownOptions(
    'read.csv',
    given,
    ...(['header', 'sep', 'quote', 'escape', 'inferSchema', 'nullValue', 'decimal', 'skipRows'] as const),
    ...(['trim', 'keepBlankRows', ...TEXT_READ_OPTIONS] as const),
  );
  const request = requestFrom(options);
  return openTable(scope, sources, options, {
    name: 'csv',
    kernels,
    scanKernel: 'scanCsv',
    schema: request.schema,
    open: (files, { signal, schema }) =>
      mapConcurrently(files, 1, async (file) => {
        file.preload();
        const surveyor = file.surveyor('surveyCsv', surveyCsv, signal);
        const opened = await openCsvFile(file, { ...request, schema }, file.splitCount, surveyor);
        file.report(opened, options.malformedRows);
        return described(opened);
      }),
  });
}

function described(opened: OpenedCsv): OpenedFile {
  const fields = opened.columns.map(({ name, kind }): Field => ({ name, type: { kind }, nullable: true }));
  return {
    fields,
    estimateBytes: (columns) => estimateFromText(fields, columns, opened.rows, opened.textBytes),
    plan(columns) {
      const settings: CsvScanSettings = {
        ...opened.format,
        columns: columns.map((index) => opened.columns[index] as CsvColumn),
      };
      return { settings, ranges: opened.splits };
    },
  };
}

function requestFrom(options: CsvOptions): CsvRequest {
  const { nullValue = [], skipRows } = options;
  const nullValues: unknown = typeof nullValue === 'string' ? [nullValue] : nullValue;
  if (!Array.isArray(nullValues) || !nullValues.every((text) => typeof text === 'string')) {
    throw badArgument('nullValue', 'a string or an array of strings', nullValue);
  }
  const request = {
    ...textReadRequest(options),
    header: optionalFlag('header', options.header),
    sep: options.sep === '' ? '' : separator(options.sep),
    quote: options.quote === '' ? '' : optionalCharacter('quote', options.quote),
    escape: optionalCharacter('escape', options.escape),
    trim: optionalFlag('trim', options.trim),
    inferSchema: optionalFlag('inferSchema', options.inferSchema),
    keepBlankRows: optionalFlag('keepBlankRows', options.keepBlankRows),
    decimal: oneOf('decimal', options.decimal, '.', ','),
    skipRows: skipRows === undefined ? undefined : wholeNumber('skipRows', skipRows, 0),
    nullValues,
  };
  if (request.sep && request.sep === (request.quote ?? '"'))
    throw badArgument('sep', 'other than the quote', request.sep);
  checkFlat(request.schema ?? []);
  return request;
}
