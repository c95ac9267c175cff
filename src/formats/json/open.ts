/** Opens a JSON file: finds its splits and its types from a survey of all of it. */

import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { errorIn, type Mode } from '../flaw.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { FileWarnings, type Opened, type Warn } from '../opened.ts';
import { guessRanges, type ProvedSplit, proveSplits, type Surveyor } from '../splits.ts';
import { detectCoding, readHead, withFallback } from '../text-file.ts';
import type { JsonFindings, JsonFormat } from './kernels.ts';
import { emptyShape, fieldsOf, mergeShape, tooManyFields } from './shape.ts';

export interface JsonRequest extends Partial<Pick<JsonFormat, 'schema' | 'dateFormat' | 'timestampFormat'>> {
  readonly encoding?: string;
  readonly mode?: Mode;
}

export interface OpenedJson extends Opened {
  readonly format: JsonFormat;
  readonly fields: readonly Field[];
}

/** What the records of many splits hold. */
export interface JsonTotals
  extends Pick<JsonFindings, 'shape' | 'isPresent' | 'otherKeys' | 'rows' | 'malformedRows'> {
  fieldCount: number;
}

const MAX_LISTED_KEYS = 20;

/** Decodes one character for each byte, so that an index in the text is also one in the bytes. */
const bytewise = new TextDecoder('latin1');
const ARRAY_START = /^\s*\[(\s*\{\s*"[^"]*")?/;

export async function openJsonFile(
  file: ByteSource,
  request: JsonRequest,
  splitCount: number,
  surveyor: Surveyor<JsonFormat, JsonFindings>,
): Promise<OpenedJson> {
  const { format, proved, warnings } = await surveyJsonFile(file, request, splitCount, surveyor);
  const fileWarnings = new FileWarnings(file.name, warnings);
  const totals = noJsonTotals();
  try {
    for (const { split, findings } of proved) addFindings(totals, findings, split.line);
  } catch (thrown) {
    throw errorIn(file.name, 1, thrown);
  }
  const fields = settleFields(file.name, totals, request.schema, fileWarnings.warn);
  return { ...fileWarnings.summarise(proved, format.mode), format, fields };
}

/** The first step of opening a file: it reads all of it, and decides nothing about types. */
export async function surveyJsonFile(
  file: ByteSource,
  request: JsonRequest,
  splitCount: number,
  surveyor: Surveyor<JsonFormat, JsonFindings>,
): Promise<{ format: JsonFormat; proved: ProvedSplit<JsonFindings>[]; warnings: string[] }> {
  const { schema, encoding, mode = 'failfast', dateFormat, timestampFormat } = request;
  return withFallback(file, await detectCoding(file, encoding), encoding, async (coding) => {
    const array = ARRAY_START.exec(bytewise.decode((await readHead(file, coding)).bytes.subarray(0, 4096)));
    const gap = array ? 'before-item' : 'outside';
    const format: JsonFormat = { coding, gap, mode, schema, dateFormat, timestampFormat };
    // Only these encodings can be cut into splits. In others, the byte of a brace may be half of a character.
    const canCut = coding.encoding.name === 'utf-8' || coding.encoding.name === 'windows-1252';
    const ranges = await guessRanges(file, coding, canCut ? splitCount : 1, (probe) =>
      guessRecordStart(bytewise.decode(probe), array),
    );
    return { format, proved: await proveSplits({ settings: format, ranges }, surveyor), warnings: [] };
  });
}

/**
 * The index of a likely record, or -1. In an array, an item probably starts as the first did, unlike an object within
 * one.
 */
function guessRecordStart(text: string, array: RegExpExecArray | null): number {
  const after = (match: RegExpExecArray | null) => (match ? match.index + match[0].length - 1 : -1);
  if (!array) return after(/[\r\n]\{/.exec(text));
  const opening = array[1] ?? '{';
  const like = text.indexOf(`,${opening}`);
  const spaced = text.indexOf(`, ${opening}`);
  const comma = like >= 0 ? like : spaced;
  return comma >= 0 ? text.indexOf('{', comma) : after(/\}\s{0,200},\s{0,200}\{/.exec(text));
}

export function noJsonTotals(): JsonTotals {
  return {
    shape: emptyShape(),
    fieldCount: 0,
    isPresent: [],
    otherKeys: new Set(),
    rows: 0,
    malformedRows: 0,
  };
}

/** Adds what was found in a split that starts at `firstLine`. */
export function addFindings(
  totals: JsonTotals,
  part: Omit<JsonTotals, 'fieldCount'>,
  firstLine: number,
): void {
  totals.fieldCount += mergeShape(totals.shape, part.shape, firstLine);
  if (totals.fieldCount > MAX_COLUMNS) throw tooManyFields(Math.max(0, firstLine - 1));
  totals.rows += part.rows;
  totals.malformedRows += part.malformedRows;
  for (const [index, isPresent] of part.isPresent.entries()) totals.isPresent[index] ||= isPresent;
  for (const key of part.otherKeys) if (totals.otherKeys.size < MAX_LISTED_KEYS) totals.otherKeys.add(key);
}

/** The declared fields, or else those that the records have. */
export function settleFields(
  subject: string,
  totals: JsonTotals,
  schema: readonly Field[] | undefined,
  warn: Warn,
  describeLine?: (line: number) => string,
): readonly Field[] {
  if (schema) {
    warnOfAbsentFields(schema, totals, warn);
    return schema;
  }
  if (totals.shape.fields.size > 0) return fieldsOf(totals.shape, warn, '', describeLine);
  const problem =
    totals.rows + totals.malformedRows === 0
      ? 'is empty: it has no records'
      : 'has no record with a field in it, and records must be objects in braces';
  throw new TabclusterError('BAD_INPUT', `${subject} ${problem}. To read it all the same, give a schema.`);
}

/** Warns of a field that no record has, if records have keys that no field has. It is probably misspelt. */
function warnOfAbsentFields(
  schema: readonly Field[],
  { isPresent, otherKeys }: JsonTotals,
  warn: Warn,
): void {
  if (otherKeys.size === 0) return;
  for (const [index, { name }] of schema.entries()) {
    if (isPresent[index]) continue;
    warn(
      1,
      `no record has the key ${describe(name)}, so that column is all NULL. Their other keys: ${[...otherKeys].map(describe).join(', ')}.`,
    );
  }
}
