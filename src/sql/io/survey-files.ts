/** The driver's side of surveying many CSV or JSON files. See `formats/many-surveys.ts`. */

import { TabclusterError } from '../../core/errors.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import type { ModuleExport } from '../../core/shipping/links.ts';
import { FilePacker, groupReads, taskCount } from '../../driver/files/packing.ts';
import type { Scope } from '../../driver/scope.ts';
import { type ManySurveys, type SurveyedPack, surveyEach } from '../../formats/many-surveys.ts';
import type { SourceFile } from './source-file.ts';

/** Each large file is a job, and several keep the workers busy while one waits for its last task. */
export const JOBS_AT_ONCE = 4;

export interface OpenedTogether<Opened> {
  /** Null for a blank file. */
  readonly opened: readonly (Opened | null)[];
  /** Those about the table's columns. Each file has its own too. */
  readonly warnings: readonly string[];
}

interface Job<Request> {
  readonly request: Request;
  /** The export of the format's kernels that surveys a range of one file. */
  readonly rangeKernel: string;
  /** The kernel that surveys a pack. */
  readonly packKernel: ModuleExport;
  readonly signal: AbortSignal;
}

/**
 * Surveys the files that are too small to split in one job, and each of the others in its own. Throws for the first
 * file that is refused.
 */
export async function surveyFiles<
  Request,
  Totals,
  Kept,
  Settings extends { coding: { isCompressed: boolean } },
  Findings,
>(
  scope: Scope,
  files: readonly SourceFile[],
  surveys: ManySurveys<Request, Totals, Kept, Settings, Findings>,
  { request, rangeKernel, packKernel, signal }: Job<Request>,
): Promise<{ totals: Totals[]; kept: (Kept | null)[] }> {
  type Pack = SurveyedPack<Totals, Kept>;
  const indexed = files.map((file, index) => ({ file, index }));
  const reads = indexed
    .filter(({ file }) => file.splitCount === 1)
    .map(({ file, index }) => ({ file: file.loadable, bytes: file.size, work: index }));
  const packs: Pack[] = [];
  if (reads.length > 0) {
    const groups = groupReads(reads, taskCount(reads, scope.defaultParallelism));
    const rdd = new FilePacker(scope).rdd('survey', groups, { kernel: packKernel, settings: { request } });
    const results = await scope.runJob(`open ${files.length.toLocaleString('en')} files`, rdd, signal);
    packs.push(...(results.flat() as Pack[]));
  }
  refuseFirst(packs);
  const large = indexed.filter(({ file }) => file.splitCount > 1);
  await mapConcurrently(large, JOBS_AT_ONCE, async ({ file, index }) => {
    const surveyor = file.surveyor(rangeKernel, surveys.surveyRange, signal);
    const pack = await surveyEach(surveys, [{ file, index, splits: file.splitCount, surveyor }], request);
    refuseFirst([pack]);
    packs.push(pack);
  });

  const kept: (Kept | null)[] = [];
  for (const [index, own] of packs.flatMap((pack) => pack.files)) kept[index] = own;
  const firstOf = (pack: Pack): number => pack.files[0]?.[0] ?? 0;
  return { totals: packs.sort((a, b) => firstOf(a) - firstOf(b)).map(({ totals }) => totals), kept };
}

function refuseFirst(packs: readonly SurveyedPack<unknown, unknown>[]): void {
  const refusal = packs.find((pack) => pack.refusal)?.refusal;
  if (refusal) throw new TabclusterError(refusal.code, refusal.message);
}
