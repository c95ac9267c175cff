/** What executors do with a CSV file: survey it when it is opened, and scan it for each query. */

import { BATCH_ROWS, type ColumnBatch } from '../../columns/batch.ts';
import { slice } from '../../columns/operators/rows.ts';
import { typeText } from '../../columns/type-text.ts';
import { describe } from '../../core/describe.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import { errorIn, Flaw } from '../flaw.ts';
import { type Counts, noCounts } from '../opened.ts';
import { type RangeWork, type Split, type Survey, surveyOf } from '../splits.ts';
import { type ByteRange, readUtf8, utf8Checker } from '../text-file.ts';
import type { CsvColumn } from './column-types.ts';
import { columnReader } from './columns.ts';
import type { CsvFormat, CsvScanSettings, SurveySettings } from './format.ts';
import { ColumnKeeper, MAX_KEPT_COLUMNS } from './keeper.ts';
import { indexKey } from './kept.ts';
import { keptBatches } from './kept-scan.ts';
import { AS_TEXT, type ColumnProfile, ColumnProfiler, type Example, emptyProfile } from './profile.ts';
import { MAX_BATCH_CELLS, Scanner, scanRuns } from './scanner.ts';
import { TableWatch } from './second-table.ts';

export interface CsvFindings extends Counts {
  /** The first filled cell of the last row. */
  lastLabel: Example | null;
  profiles: ColumnProfile[];
  secondTableLine: number | null;
  repeatedHeaderLine: number | null;
}

/** The rows in one run of a survey: few enough to stay in the processor's cache. */
const SURVEY_RUN_ROWS = 8192;
/** How much of the file is read at a time: about one batch of a narrow table. */
export const READ_BYTES = 2 * MIB;

/** The rows of a range, run by run, with every malformed one marked. */
class RowReader {
  readonly records: Scanner;
  readonly #file: ByteSource;
  readonly #format: CsvFormat;
  readonly #range: ByteRange;

  constructor(file: ByteSource, format: CsvFormat, range: ByteRange, runRows: number) {
    this.#file = file;
    this.#format = format;
    this.#range = range;
    const { rules, coding } = format;
    const mostRows = coding.isCompressed ? runRows : Math.min(runRows, range.end - range.start);
    // Columns that are a power of two apart would evict each other from the processor's cache.
    const capacity = Math.ceil(0.99 * Math.min(mostRows + 1, MAX_BATCH_CELLS / rules.width));
    this.records = new Scanner(rules, capacity);
    if (range.start === 0) this.records.line = format.preamble.lines;
  }

  /**
   * Yields the scanner after each run of rows. Call it only once.
   * @param atEnd is awaited after the last run, while the scanner can still be used
   */
  async *runs(mustCheckEncoding: boolean, atEnd?: () => Promise<void> | undefined): AsyncGenerator<Scanner> {
    const { records } = this;
    const file = this.#file;
    const format = this.#format;
    const range = this.#range;
    const chunks = readUtf8(file, format.coding, range, READ_BYTES);
    const checkText = mustCheckEncoding ? utf8Checker(format.coding) : undefined;
    const checks = format.misfitColumns.map((column) => this.readerOf(column));
    const skipBytes = range.start === 0 ? format.preamble.bytes : 0;
    try {
      for await (const _ of scanRuns(records, chunks, skipBytes, range.end === file.size, checkText)) {
        for (const check of checks) check();
        yield records;
      }
      await atEnd?.();
    } finally {
      records.close();
    }
  }

  readerOf(column: CsvColumn): () => ColumnBatch['columns'][number] {
    const { records } = this;
    const format = this.#format;
    const read = columnReader(records, column, format.conventions, format.nullValues);
    const onMisfit = (row: number): void => {
      records.malformed[row] = 1;
      if (format.mode !== 'failfast') return;
      throw new Flaw(
        'content',
        records.lines[row] as number,
        `${describe(records.text(column.position, row))} in the column ${describe(column.name)} is not of the type ` +
          `${column.refined ? typeText(column.refined) : column.kind}. Change the schema, set nullValue if it stands for no value, or set mode to 'permissive' ` +
          "or 'dropmalformed'.",
      );
    };
    return () => read(onMisfit);
  }
}

export const surveyCsv: Kernel<RangeWork<SurveySettings>, Survey<CsvFindings>> = async function* ({
  argument: { settings, ranges },
  partition,
  files: [file],
}) {
  yield [await surveyOf(() => survey(file as ByteSource, settings, ranges[partition] as ByteRange))];
};

async function survey(file: ByteSource, settings: SurveySettings, range: ByteRange) {
  const reader = new RowReader(file, settings, range, SURVEY_RUN_ROWS);
  const profiler = new ColumnProfiler(settings.conventions, settings.nullValues);
  const profiles = settings.profiled.map(emptyProfile);
  const watch = settings.heading && new TableWatch(settings.heading, settings.nullValues);
  const findings: CsvFindings = {
    ...noCounts(),
    lastLabel: null,
    profiles,
    secondTableLine: null,
    repeatedHeaderLine: null,
  };
  const { kept = [] } = settings;
  const keeps = file.derived && kept.length > 0 && kept.length <= MAX_KEPT_COLUMNS;
  const keeper = keeps
    ? new ColumnKeeper(reader.records, kept, file.derived, settings.coding.isCompressed)
    : undefined;
  const texts = keeps ? kept.filter((position) => !settings.profiled.includes(position)) : [];
  for await (const records of reader.runs(true, () => keeper?.finish(indexKey(settings, range)))) {
    watch?.add(records);
    const malformed = records.malformed.subarray(0, records.rows);
    for (let row = malformed.indexOf(1); row >= 0; row = malformed.indexOf(1, row + 1)) {
      findings.malformedRows++;
      findings.firstMalformedLine ??= records.lines[row] as number;
    }
    if (settings.mode === 'dropmalformed') records.dropMalformed();
    if (records.rows === 0) continue;
    findings.rows += records.rows;
    const last = records.rows - 1;
    const label = records.text(0, last) || (settings.rules.width > 1 ? records.text(1, last) : '');
    findings.lastLabel = { line: records.lines[last] as number, text: label.slice(0, 40) };
    for (const [index, position] of settings.profiled.entries()) {
      const forms = profiler.add(profiles[index] as ColumnProfile, records, position);
      keeper?.add(position, forms);
    }
    for (const position of texts) keeper?.add(position, AS_TEXT);
    await keeper?.endRun();
  }
  findings.secondTableLine = watch?.secondTableLine ?? null;
  findings.repeatedHeaderLine = watch?.repeatedHeaderLine ?? null;
  findings.textBytes = reader.records.totalBytes;
  return { lines: reader.records.line, findings };
}

export const scanCsv: Kernel<RangeWork<CsvScanSettings, Split>, ColumnBatch> = async function* ({
  argument: { settings, ranges },
  partition,
  files,
}) {
  const file = files[0] as ByteSource;
  const split = ranges[partition] as Split;
  let rowsDone = 0;
  if (file.derived) {
    const batches = keptBatches(file.derived, settings, split);
    let next = await batches.next();
    for (; !next.done; next = await batches.next()) {
      rowsDone += next.value.length;
      yield [next.value];
    }
    if (next.value) return;
  }
  const drops = settings.mode === 'dropmalformed';
  const reader = new RowReader(
    file,
    drops ? settings : { ...settings, misfitColumns: [] },
    split,
    BATCH_ROWS,
  );
  const readers = settings.columns.map((column) => reader.readerOf(column));
  try {
    for await (const records of reader.runs(false)) {
      if (drops) records.dropMalformed();
      const skipped = Math.min(rowsDone, records.rows);
      rowsDone -= skipped;
      if (skipped === records.rows) continue;
      const batch = { length: records.rows, columns: readers.map((read) => read()) };
      yield [skipped === 0 ? batch : slice(batch, skipped, batch.length)];
    }
  } catch (thrown) {
    throw errorIn(file.name, split.line, thrown);
  }
};
