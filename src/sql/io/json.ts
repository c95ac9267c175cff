import type { Field } from '../../columns/types.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import { knownOptions } from '../../driver/arguments.ts';
import type { Scope } from '../../driver/scope.ts';
import { type JsonScanSettings, surveyJson } from '../../formats/json/kernels.ts';
import kernels from '../../formats/json/kernels.ts?embedded';
import { type OpenedJson, openJsonFile } from '../../formats/json/open.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { estimateFromText } from './estimate.ts';
import type { OpenedFile } from './format.ts';
import { TEXT_READ_OPTIONS, textReadRequest } from './option-checks.ts';
import type { JsonOptions } from './options.ts';
import { openTable } from './table.ts';

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: JsonOptions | undefined,
): Promise<FileRelation> {
  const options = knownOptions('read.json', given, 'multiLine', ...TEXT_READ_OPTIONS);
  const request = textReadRequest(options);
  // Records have different keys even within one file.
  return openTable(
    scope,
    sources,
    { ...options, mergeSchema: true },
    {
      name: 'json',
      kernels,
      scanKernel: 'scanJson',
      schema: request.schema,
      open: (files, { signal, schema }) =>
        mapConcurrently(files, 1, async (file) => {
          file.preload();
          const surveyor = file.surveyor('surveyJson', surveyJson, signal);
          const opened = await openJsonFile(file, { ...request, schema }, file.splitCount, surveyor);
          file.report(opened, options.malformedRows);
          return described(opened);
        }),
    },
  );
}

function described({ fields, format, splits, rows, textBytes }: OpenedJson): OpenedFile {
  return {
    fields,
    estimateBytes: (columns) => estimateFromText(fields, columns, rows, textBytes),
    plan(columns) {
      const settings: JsonScanSettings = {
        ...format,
        fields: columns.map((index) => fields[index] as Field),
      };
      return { settings, ranges: splits };
    },
  };
}
