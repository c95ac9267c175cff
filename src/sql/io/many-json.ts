import { ModuleExport } from '../../core/shipping/links.ts';
import type { Scope } from '../../driver/scope.ts';
import { jsonSurveys } from '../../formats/json/many.ts';
import packKernels from '../../formats/json/many.ts?embedded';
import {
  addFindings,
  type JsonRequest,
  noJsonTotals,
  type OpenedJson,
  settleFields,
} from '../../formats/json/open.ts';
import { FileLines } from '../../formats/many-surveys.ts';
import type { OpenRequest } from './format.ts';
import type { SourceFile } from './source-file.ts';
import { type OpenedTogether, surveyFiles } from './survey-files.ts';

/** Opens many JSON files with one set of fields, which are those of all their records. */
export async function openJsonFiles(
  scope: Scope,
  files: readonly SourceFile[],
  request: JsonRequest,
  { signal }: OpenRequest,
): Promise<OpenedTogether<OpenedJson>> {
  const { totals, kept } = await surveyFiles(scope, files, jsonSurveys, {
    request,
    rangeKernel: 'surveyJson',
    packKernel: new ModuleExport(packKernels, 'surveyJsonPack'),
    signal,
  });
  const lines = new FileLines(files.map(({ name }) => name));
  const fields = lines.naming(() => {
    const all = noJsonTotals();
    for (const part of totals) addFindings(all, part, 0);
    return settleFields(
      `Each file, from ${files[0]?.name} on,`,
      all,
      request.schema,
      lines.warn,
      lines.describe,
    );
  });
  return { opened: kept.map((own) => own && { ...own, fields }), warnings: lines.warnings };
}
