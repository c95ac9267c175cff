import type { Field, TypeRules } from '../../columns/types.ts';
import { knownOptions } from '../../driver/arguments.ts';
import type { Scope } from '../../driver/scope.ts';
import { type JsonScanSettings, surveyJson } from '../../formats/json/kernels.ts';
import kernels from '../../formats/json/kernels.ts?embedded';
import { type JsonRequest, type OpenedJson, openJsonFile } from '../../formats/json/open.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { estimateFromText } from './estimate.ts';
import type { OpenedFile } from './format.ts';
import { TEXT_READ_OPTIONS, textReadRequest } from './option-checks.ts';
import type { JsonOptions } from './options.ts';
import { reportOpening, type SourceFile } from './source-file.ts';
import { openTable } from './table.ts';

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: JsonOptions | undefined,
  types: TypeRules,
): Promise<FileRelation> {
  const options = knownOptions('read.json', given, 'multiLine', ...TEXT_READ_OPTIONS);
  const request = textReadRequest(options, types);
  return openTable(scope, sources, options, {
    name: 'json',
    kernels,
    scanKernel: 'scanJson',
    schema: request.schema,
    async open(files, asked) {
      const own = { ...request, schema: asked.schema };
      const { opened, warnings } =
        files.length > 1
          ? await (await import('./many-json.ts')).openJsonFiles(scope, files, own, asked)
          : { opened: [await openOne(files[0] as SourceFile, own, asked.signal)] };
      reportOpening(scope, files, opened, options.malformedRows, warnings);
      return opened.map((each) => each && described(each));
    },
  });
}

function openOne(file: SourceFile, request: JsonRequest, signal: AbortSignal): Promise<OpenedJson> {
  file.preload();
  return openJsonFile(file, request, file.splitCount, file.surveyor('surveyJson', surveyJson, signal));
}

function described({ fields, format, splits, rows, textBytes }: OpenedJson): OpenedFile {
  return {
    fields,
    estimateBytes: (columns) => estimateFromText(fields, columns, rows, textBytes),
    statistics: { rows, column: () => ({}) },
    plan(columns) {
      const settings: JsonScanSettings = {
        ...format,
        fields: columns.map((index) => fields[index] as Field),
      };
      return { settings, ranges: splits };
    },
  };
}
