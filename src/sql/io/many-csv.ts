import { mapConcurrently } from '../../core/map-concurrently.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import type { Scope } from '../../driver/scope.ts';
import { surveyCsv } from '../../formats/csv/kernels.ts';
import { findLead } from '../../formats/csv/lead.ts';
import { csvSurveys, settleTogether } from '../../formats/csv/many.ts';
import packKernels from '../../formats/csv/many.ts?embedded';
import { type CsvRequest, finishOpening, type OpenedCsv } from '../../formats/csv/open.ts';
import { FileLines } from '../../formats/many-surveys.ts';
import type { OpenRequest } from './format.ts';
import type { SourceFile } from './source-file.ts';
import { JOBS_AT_ONCE, type OpenedTogether, surveyFiles } from './survey-files.ts';

/** Opens many CSV files with one set of column types. Undefined if they are all blank. */
export async function openCsvFiles(
  scope: Scope,
  files: readonly SourceFile[],
  request: CsvRequest,
  { signal, mayDiffer }: OpenRequest,
): Promise<OpenedTogether<OpenedCsv> | undefined> {
  const lead = await findLead(files, request);
  if (!lead) return undefined;
  const { totals, kept } = await surveyFiles(scope, files, csvSurveys, {
    request: { request, lead, mayDiffer },
    rangeKernel: 'surveyCsv',
    packKernel: new ModuleExport(packKernels, 'surveyCsvPack'),
    signal,
  });
  const lines = new FileLines(files.map(({ name }) => name));
  const columnsOf = settleTogether(
    totals,
    kept.filter((own) => own !== null),
    lines,
  );
  const opened = await mapConcurrently(files, JOBS_AT_ONCE, async (file, index) => {
    const own = kept[index];
    return own
      ? finishOpening(file.name, own, columnsOf(own), file.surveyor('surveyCsv', surveyCsv, signal))
      : null;
  });
  return { opened, warnings: lines.warnings };
}
