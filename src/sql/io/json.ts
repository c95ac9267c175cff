import type { Field } from '../../columns/types.ts';
import { knownOptions, optionalFlag } from '../../driver/arguments.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { Scope } from '../../driver/scope.ts';
import { type JsonScanSettings, surveyJson } from '../../formats/json/kernels.ts';
import kernels from '../../formats/json/kernels.ts?embedded';
import { openJsonFile } from '../../formats/json/open.ts';
import type { JsonStyle } from '../../formats/json/write.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import { encodePieces, textBlob } from './encode.ts';
import { estimateFromText } from './estimate.ts';
import { oneOf, TEXT_READ_OPTIONS, TIME_OPTIONS, textReadRequest, timeFormats } from './option-checks.ts';
import type { JsonOptions, JsonWriteOptions } from './options.ts';
import { SourceFile } from './source-file.ts';

export async function open(
  scope: Scope,
  source: FileSource,
  given: JsonOptions | undefined,
): Promise<FileRelation> {
  const options = knownOptions('read.json', given, 'multiLine', ...TEXT_READ_OPTIONS);
  const request = textReadRequest(options);
  return scope.act(options.signal, async (signal) => {
    const file = new SourceFile(scope, await scope.files.open(source, signal), kernels);
    file.preload();
    const opened = await openJsonFile(
      file,
      request,
      file.splitCount,
      file.surveyor('surveyJson', surveyJson, signal),
    );
    file.report(opened, options.malformedRows);
    const { fields } = opened;
    return {
      format: 'json',
      name: file.name,
      fields,
      estimateBytes: (columns) => estimateFromText(fields, columns, opened.rows, opened.textBytes),
      scan(columns) {
        const settings: JsonScanSettings = {
          ...opened.format,
          fields: columns.map((index) => fields[index] as Field),
        };
        return file.rdd('read.json', 'scanJson', { settings, ranges: opened.splits });
      },
    };
  });
}

export async function write(
  scope: Scope,
  fields: readonly Field[],
  batches: RddNode,
  given: JsonWriteOptions | undefined,
): Promise<Blob> {
  const options = knownOptions(
    'write.json',
    given,
    'ignoreNullFields',
    'compression',
    ...TIME_OPTIONS,
    'signal',
  );
  const ignoreNullFields = optionalFlag('ignoreNullFields', options.ignoreNullFields) ?? true;
  const argument: JsonStyle = { ...timeFormats(options), fields, ignoreNullFields };
  const compression = oneOf('compression', options.compression, 'none', 'gzip');
  const { default: module } = await import('../../formats/json/write.ts?embedded');
  const encoder = { module, name: 'encodeJson', argument };
  const pieces = await encodePieces<Uint8Array<ArrayBuffer>>(
    scope,
    'write.json',
    batches,
    encoder,
    options.signal,
  );
  return textBlob(pieces, 'application/x-ndjson', compression);
}
