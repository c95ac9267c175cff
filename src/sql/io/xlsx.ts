import { typeText } from '../../columns/type-text.ts';
import { type Field, STRING, type TypeRules } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import { badArgument, flag, knownOptions, optionalFlag, text, wholeNumber } from '../../driver/arguments.ts';
import { oneOf } from '../../driver/one-of.ts';
import type { Scope } from '../../driver/scope.ts';
import type { ByteRange } from '../../formats/text-file.ts';
import { type Area, parseArea } from '../../formats/xlsx/address.ts';
import type { ConvertedSheet, SheetRequest } from '../../formats/xlsx/convert.ts';
import converter from '../../formats/xlsx/convert.ts?embedded';
import { readOutline } from '../../formats/xlsx/outline.ts';
import type { SheetRun } from '../../formats/xlsx/scan.ts';
import kernels from '../../formats/xlsx/scan.ts?embedded';
import { BlobFile } from '../../platform/blob-file.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { nullValuesOf } from './csv-checks.ts';
import type { OpenedFile } from './format.ts';
import { READ_OPTIONS, TIME_OPTIONS, textReadRequest } from './option-checks.ts';
import type { XlsxOptions } from './options.ts';
import { SourceFile } from './source-file.ts';
import { openTable } from './table.ts';

/** Excel keeps such a file beside a workbook that it has open. */
const LOCK_FILE = /(?:^|\/)~\$[^/]*$/;

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: XlsxOptions | undefined,
  types: TypeRules,
): Promise<FileRelation> {
  const own = ['sheet', 'range', 'header', 'schema', 'nullValue', 'decimal', 'trim', 'fillMerged'] as const;
  const options = knownOptions('read.xlsx', given, ...own, ...TIME_OPTIONS, ...READ_OPTIONS);
  const request = requestFrom(options, types);
  return openTable(scope, sources, options, {
    name: 'xlsx',
    kernels,
    scanKernel: 'scanSheet',
    schema: request.schema,
    open: (files, { signal, schema }) =>
      mapConcurrently(files, scope.defaultParallelism, async (file) => {
        if (files.length > 1 && LOCK_FILE.test(file.name)) return null;
        const settings = { ...request, schema, outline: await readOutline(file) };
        const workbook = new SourceFile(scope, file.loadable, converter, 1);
        const rdd = workbook.rdd('convert', 'convertSheet', { settings, ranges: [null] });
        const [sheet] = (await scope.runJob(`open ${file.name}`, rdd, signal)).flat() as [ConvertedSheet];
        for (const warning of sheet.warnings) scope.warn(warning);
        // A column without values takes its type from the other files, and is otherwise text, as in CSV.
        const asText = (field: Field): Field =>
          field.type.kind === 'null' ? { ...field, type: STRING } : field;
        return described(file, files.length > 1 ? sheet : { ...sheet, fields: sheet.fields.map(asText) });
      }),
  });
}

function described({ name, parallelism }: SourceFile, { fields, runs }: ConvertedSheet): OpenedFile {
  let end = 0;
  const placed = runs.map(({ rows, columns }) => ({
    rows,
    columns: columns.map(({ length }): ByteRange => {
      end += length;
      return { start: end - length, end };
    }),
  }));
  const pick = (columns: readonly number[]): SheetRun[] =>
    placed.map((run) => ({
      rows: run.rows,
      columns: columns.map((column) => run.columns[column] as ByteRange),
    }));
  return {
    fields,
    converted: new BlobFile(name, new Blob(runs.flatMap(({ columns }) => columns))),
    estimateBytes: (columns) =>
      pick(columns).reduce(
        (total, run) =>
          run.columns.reduce((sum, { start, end }) => sum + Math.max(end - start, 8 * run.rows), total),
        0,
      ),
    plan(columns) {
      const picked = pick(columns);
      const each = Math.ceil(picked.length / parallelism);
      const ranges = Array.from({ length: Math.ceil(picked.length / each) }, (_, index) =>
        picked.slice(index * each, (index + 1) * each),
      );
      return { settings: { types: columns.map((column) => (fields[column] as Field).type) }, ranges };
    },
  };
}

function requestFrom(options: XlsxOptions, types: TypeRules): SheetRequest {
  const { sheet, range } = options;
  const { schema, dateFormat, timestampFormat } = textReadRequest(options, types);
  const odd = schema?.find(({ type }) => ['array', 'map', 'struct', 'binary', 'null'].includes(type.kind));
  if (odd)
    throw new TabclusterError(
      'ANALYSIS',
      `A sheet cannot hold the column ${describe(odd.name)} of type ${typeText(odd.type)}.`,
    );
  return {
    sheet:
      sheet === undefined || typeof sheet === 'string'
        ? sheet
        : wholeNumber('sheet, unless it is a name,', sheet, 0),
    area: range === undefined ? undefined : areaOf(range),
    header: optionalFlag('header', options.header),
    fillMerged: optionalFlag('fillMerged', options.fillMerged),
    trim: flag('trim', options.trim, true),
    nullValues: nullValuesOf(options.nullValue),
    decimal: oneOf('decimal', options.decimal, '.', ','),
    schema,
    dateFormat,
    timestampFormat,
  };
}

function areaOf(range: unknown): Area {
  const area = parseArea(text('range', range));
  if (!area) throw badArgument('range', "cells such as 'B3:F200', 'B3:F' or 'B3'", range);
  return area;
}
