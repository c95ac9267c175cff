/** What executors do with a JSON file: survey it when it is opened, and scan it for each query. */

import type { ColumnBatch } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { Field, Value } from '../../columns/types.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { errorIn, Flaw, type Mode } from '../flaw.ts';
import { type Counts, noCounts } from '../opened.ts';
import { type RangeWork, type Split, type Survey, surveyOf } from '../splits.ts';
import { type ByteRange, type Coding, readText } from '../text-file.ts';
import type { Cursor } from './cursor.ts';
import { type Gap, RecordFinder, type RecordHandler } from './records.ts';
import { type JsonShape, ShapeLearner } from './shape.ts';
import { objectReader } from './values.ts';

export interface JsonFormat {
  readonly coding: Coding;
  /** Where between two records every split but the first starts. */
  readonly gap: Gap;
  readonly mode: Mode;
  readonly schema: readonly Field[] | undefined;
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
}

export interface JsonScanSettings extends JsonFormat {
  readonly fields: readonly Field[];
}

export interface JsonFindings extends Counts {
  /** Without a schema, what the records hold. */
  readonly shape: JsonShape;
  /** With a schema, which of its fields some record has, and a few of the keys that it lacks. */
  readonly isPresent: boolean[];
  readonly otherKeys: Set<string>;
}

const MAX_OTHER_KEYS = 20;

function finderFor(
  file: ByteSource,
  { gap }: JsonFormat,
  range: ByteRange,
  handler: RecordHandler,
): RecordFinder {
  const edges = {
    start: range.start === 0 ? 'outside' : gap,
    end: range.end === file.size ? undefined : gap,
  } as const;
  return new RecordFinder(edges, handler);
}

/** Gives a function that reads a record as those fields, and says whether every value was of its type. */
function recordReader(fields: readonly Field[], format: JsonFormat, onOtherKey?: (key: string) => void) {
  let fits = true;
  const onMisfit = (cursor: Cursor, problem: string): void => {
    fits = false;
    if (format.mode !== 'failfast') return;
    throw new Flaw(
      'content',
      cursor.line,
      `${problem} Change the schema, or set mode to 'permissive' or 'dropmalformed'.`,
    );
  };
  const read = objectReader(fields, { ...format, onMisfit, onOtherKey });
  return (cursor: Cursor) => {
    fits = true;
    const values = read(cursor);
    return { values, fits };
  };
}

export const surveyJson: Kernel<RangeWork<JsonFormat>, Survey<JsonFindings>> = async function* ({
  argument: { settings, ranges },
  partition,
  files: [file],
}) {
  yield [await surveyOf(() => survey(file as ByteSource, settings, ranges[partition] as ByteRange))];
};

async function survey(file: ByteSource, format: JsonFormat, range: ByteRange) {
  const { schema, mode } = format;
  const learner = new ShapeLearner();
  const findings: JsonFindings = {
    ...noCounts(),
    shape: learner.root,
    isPresent: (schema ?? []).map(() => false),
    otherKeys: new Set(),
  };
  const { isPresent, otherKeys } = findings;
  const noteMalformed = (line: number): void => {
    findings.malformedRows++;
    findings.firstMalformedLine ??= line;
  };
  const read =
    schema && recordReader(schema, format, (key) => otherKeys.size < MAX_OTHER_KEYS && otherKeys.add(key));
  const record = (cursor: Cursor): void => {
    const { at, line } = cursor;
    if (read) {
      const { values, fits } = read(cursor);
      for (let index = 0; index < values.length; index++) isPresent[index] ||= values[index] !== undefined;
      if (!fits) noteMalformed(line);
    } else learner.learn(cursor);
    findings.rows++;
    findings.textBytes += cursor.at - at;
  };
  const finder = finderFor(file, format, range, {
    record,
    brokenLine: mode === 'failfast' ? undefined : noteMalformed,
  });
  for await (const _ of finder.read(readText(file, format.coding, range)));
  return { lines: finder.cursor.line, findings };
}

export const scanJson: Kernel<RangeWork<JsonScanSettings, Split>, ColumnBatch> = async function* ({
  argument: { settings, ranges },
  partition,
  files,
}) {
  const file = files[0] as ByteSource;
  const split = ranges[partition] as Split;
  const { fields, schema, mode } = settings;
  // A row is dropped for a bad value in any field, wanted or not.
  const readFields = mode === 'dropmalformed' && schema ? schema : fields;
  const places = fields.map(({ name }) => readFields.findLastIndex((field) => field.name === name));
  const read = recordReader(readFields, settings);
  let rows: (Value | undefined)[][] = [];
  const finder = finderFor(file, settings, split, {
    record(cursor) {
      const { values, fits } = read(cursor);
      if (fits || mode === 'permissive') rows.push(values);
    },
    brokenLine: mode === 'failfast' ? undefined : () => mode === 'permissive' && rows.push([]),
  });
  try {
    for await (const _ of finder.read(readText(file, settings.coding, split))) {
      if (rows.length === 0) continue;
      const columns = fields.map(({ type }, index) =>
        columnOf(
          type,
          rows.map((row) => row[places[index] as number] ?? null),
        ),
      );
      yield [{ length: rows.length, columns }];
      rows = [];
    }
  } catch (thrown) {
    throw errorIn(file.name, split.line, thrown);
  }
};
