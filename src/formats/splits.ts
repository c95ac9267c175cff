/**
 * Cuts a text file into splits that each start at a record.
 *
 * Nothing near a cut can show that it is not inside a quoted field, so cuts are guessed and then proved. All splits
 * are surveyed at once, each as if it started at a record. The first one does, and a split that starts at a record
 * and ends after one proves the start of the next. A split that ends inside a record is joined to what follows and
 * surveyed again. Nothing that an unproved split found is used, its errors included.
 */

import type { ByteSource, Kernel } from '../core/kernel.ts';
import { KIB, MIB } from '../core/limits.ts';
import { Flaw, type FlawReport } from './flaw.ts';
import type { ByteRange, Coding } from './text-file.ts';

export interface Split extends ByteRange {
  /** The number of the split's first line in the file, from 1. */
  readonly line: number;
}

export type Survey<Findings> =
  | { readonly outcome: 'whole'; readonly lines: number; readonly findings: Findings }
  /** The range ends inside a record, and the file goes on. */
  | { readonly outcome: 'cut' }
  | { readonly outcome: 'flawed'; readonly flaw: FlawReport };

/** The argument of a kernel that gives each partition one range of a file. */
export interface RangeWork<Settings, Range = ByteRange> {
  readonly settings: Settings;
  readonly ranges: readonly Range[];
}

/** Runs a format's survey kernel, and gives each range's survey. */
export type Surveyor<Settings, Findings> = (work: RangeWork<Settings>) => Promise<Survey<Findings>[]>;

/** A surveyor that runs the kernel on this thread. */
export function surveyHere<Settings, Findings>(
  file: ByteSource,
  kernel: Kernel<RangeWork<Settings>, Survey<Findings>>,
): Surveyor<Settings, Findings> {
  return async (work) => {
    const surveys: Survey<Findings>[] = [];
    for (const partition of work.ranges.keys()) {
      const input = { argument: work, partition, partitions: work.ranges.length, files: [file], parents: [] };
      for await (const batch of kernel(input)) surveys.push(...batch);
    }
    return surveys;
  };
}

/** Thrown by a reader whose range ends inside a record. */
export class CutShort extends Error {}

const MIN_SPLIT_BYTES = 4 * MIB;
const MAX_SPLIT_BYTES = 32 * MIB;
/**
 * How far past a cut the start of a record is searched for: nearly always within the first size. Past the second, there
 * is no cut.
 */
const PROBE_BYTES = [8 * KIB, MIB];

export function splitCount(fileBytes: number, parallelism: number): number {
  const useful = Math.min(parallelism, Math.floor(fileBytes / MIN_SPLIT_BYTES));
  // Workers nearly always come in even numbers, and an odd split would run while the others stand idle.
  const even = useful > 2 && useful < parallelism ? useful - (useful % 2) : useful;
  return Math.max(1, even, Math.ceil(fileBytes / MAX_SPLIT_BYTES));
}

/**
 * Cuts a file into about `count` ranges that probably start at records.
 * @param guessStart gives the index of a likely record in those bytes, which must start a character, or -1
 */
export async function guessRanges(
  file: ByteSource,
  { isCompressed }: Coding,
  count: number,
  guessStart: (probe: Uint8Array) => number,
): Promise<ByteRange[]> {
  const cutNear = async (index: number): Promise<number> => {
    // An even position keeps the units of UTF-16 whole.
    const position = 2 * Math.floor(((index + 1) * file.size) / count / 2);
    for (const length of PROBE_BYTES) {
      const found = guessStart(await file.read(position, position + length));
      if (found >= 0) return position + found;
    }
    return 0;
  };
  const cuts = await Promise.all(
    Array.from({ length: isCompressed ? 0 : count - 1 }, (_, index) => cutNear(index)),
  );
  const starts = [...new Set([0, ...cuts.filter((cut) => cut < file.size)])].sort((a, b) => a - b);
  return starts.map((start, index) => ({ start, end: starts[index + 1] ?? file.size }));
}

/** What a survey kernel yields for its range. */
export async function surveyOf<Findings>(
  survey: () => Promise<{ lines: number; findings: Findings }>,
): Promise<Survey<Findings>> {
  try {
    return { outcome: 'whole', ...(await survey()) };
  } catch (thrown) {
    if (thrown instanceof CutShort) return { outcome: 'cut' };
    if (thrown instanceof Flaw) return { outcome: 'flawed', flaw: thrown.report };
    throw thrown;
  }
}

export interface ProvedSplit<Findings> {
  readonly split: Split;
  readonly findings: Findings;
}

/**
 * Surveys the guessed ranges, and joins them until each is known to start at a record. Throws the file's first flaw,
 * with its line counted from the start of the file.
 */
export async function proveSplits<Settings, Findings>(
  { settings, ranges }: RangeWork<Settings>,
  surveyor: Surveyor<Settings, Findings>,
): Promise<ProvedSplit<Findings>[]> {
  const proved: ProvedSplit<Findings>[] = [];
  let pending: { range: ByteRange; survey?: Survey<Findings> }[] = ranges.map((range) => ({ range }));
  let line = 1;
  // A range that was cut short is joined to twice as many in each round, which keeps the rounds few.
  for (let reach = 1; pending.length > 0; reach *= 2) {
    const unseen = pending.filter(({ survey }) => !survey);
    const surveys = await surveyor({ settings, ranges: unseen.map(({ range }) => range) });
    for (const [index, part] of unseen.entries()) part.survey = surveys[index];

    const unproved: typeof pending = [];
    for (let part = pending.shift(); part; part = pending.shift()) {
      const { range, survey } = part;
      if (!survey || survey.outcome === 'cut') {
        const last = pending.splice(0, reach).at(-1);
        if (!last) throw new Error('The survey of the last split did not finish.');
        unproved.push({ range: { start: range.start, end: last.range.end } });
      } else if (unproved.length > 0) unproved.push(part);
      else if (survey.outcome === 'flawed') {
        throw new Flaw(survey.flaw.kind, line - 1 + survey.flaw.line, survey.flaw.problem);
      } else {
        proved.push({ split: { start: range.start, end: range.end, line }, findings: survey.findings });
        line += survey.lines;
      }
    }
    pending = unproved;
  }
  return proved;
}
