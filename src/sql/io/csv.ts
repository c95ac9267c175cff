import type { Field, TypeRules } from '../../columns/types.ts';
import { badArgument, knownOptions, optionalFlag, wholeNumber } from '../../driver/arguments.ts';
import type { Scope } from '../../driver/scope.ts';
import type { CsvColumn } from '../../formats/csv/column-types.ts';
import type { CsvScanSettings } from '../../formats/csv/format.ts';
import { surveyCsv } from '../../formats/csv/kernels.ts';
import kernels from '../../formats/csv/kernels.ts?embedded';
import { type CsvRequest, type OpenedCsv, openCsvFile } from '../../formats/csv/open.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { checkFlat, nullValuesOf, separator } from './csv-checks.ts';
import { estimateFromText } from './estimate.ts';
import type { OpenedFile } from './format.ts';
import { oneOf, optionalCharacter, TEXT_READ_OPTIONS, textReadRequest } from './option-checks.ts';
import type { CsvOptions } from './options.ts';
import { reportOpening, type SourceFile } from './source-file.ts';
import { openTable } from './table.ts';

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: CsvOptions | undefined,
  types: TypeRules,
): Promise<FileRelation> {
  const options = knownOptions(
    'read.csv',
    given,
    ...(['header', 'sep', 'quote', 'escape', 'inferSchema', 'nullValue', 'decimal', 'skipRows'] as const),
    ...(['trim', 'keepBlankRows', ...TEXT_READ_OPTIONS] as const),
  );
  const request = requestFrom(options, types);
  return openTable(scope, sources, options, {
    name: 'csv',
    kernels,
    scanKernel: 'scanCsv',
    schema: request.schema,
    async open(files, asked) {
      const own = { ...request, schema: asked.schema };
      const together =
        files.length > 1 && (await (await import('./many-csv.ts')).openCsvFiles(scope, files, own, asked));
      // Where all the files are blank, the first is refused, or read as an empty table, as it would be alone.
      const { opened, warnings } = together || {
        opened: [await openOne(files[0] as SourceFile, own, asked.signal)],
      };
      reportOpening(scope, files, opened, options.malformedRows, warnings);
      const fieldsOf = new Map<OpenedCsv['columns'], readonly Field[]>();
      return opened.map((each) => each && described(each, fieldsOf));
    },
  });
}

function openOne(file: SourceFile, request: CsvRequest, signal: AbortSignal): Promise<OpenedCsv> {
  file.preload();
  return openCsvFile(file, request, file.splitCount, file.surveyor('surveyCsv', surveyCsv, signal));
}

/** @param known the fields of the files so far, most of which have the very same columns */
function described(opened: OpenedCsv, known: Map<OpenedCsv['columns'], readonly Field[]>): OpenedFile {
  const fields =
    known.get(opened.columns) ??
    opened.columns.map(
      ({ name, kind, refined }): Field => ({ name, type: refined ?? { kind }, nullable: true }),
    );
  known.set(opened.columns, fields);
  return {
    fields,
    estimateBytes: (columns) => estimateFromText(fields, columns, opened.rows, opened.textBytes),
    statistics: { rows: opened.rows, column: () => ({}) },
    plan(columns) {
      const settings: CsvScanSettings = {
        ...opened.format,
        columns: columns.map((index) => opened.columns[index] as CsvColumn),
      };
      return { settings, ranges: opened.splits };
    },
  };
}

function requestFrom(options: CsvOptions, types: TypeRules): CsvRequest {
  const { skipRows } = options;
  const request = {
    ...textReadRequest(options, types),
    header: optionalFlag('header', options.header),
    sep: options.sep === '' ? '' : separator(options.sep),
    quote: options.quote === '' ? '' : optionalCharacter('quote', options.quote),
    escape: optionalCharacter('escape', options.escape),
    trim: optionalFlag('trim', options.trim),
    inferSchema: optionalFlag('inferSchema', options.inferSchema),
    keepBlankRows: optionalFlag('keepBlankRows', options.keepBlankRows),
    decimal: oneOf('decimal', options.decimal, '.', ','),
    skipRows: skipRows === undefined ? undefined : wholeNumber('skipRows', skipRows, 0),
    nullValues: nullValuesOf(options.nullValue),
  };
  if (request.sep && request.sep === (request.quote ?? '"'))
    throw badArgument('sep', 'other than the quote', request.sep);
  checkFlat(request.schema ?? []);
  return request;
}
