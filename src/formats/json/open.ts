/** Opens a JSON file: finds its splits and its types from a survey of all of it. */

import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import type { Mode } from '../flaw.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { FileWarnings, type Opened } from '../opened.ts';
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

/** Decodes one character for each byte, so that an index in the text is also one in the bytes. */
const bytewise = new TextDecoder('latin1');
const ARRAY_START = /^\s*\[(\s*\{\s*"[^"]*")?/;

export async function openJsonFile(
  file: ByteSource,
  request: JsonRequest,
  splitCount: number,
  surveyor: Surveyor<JsonFormat, JsonFindings>,
): Promise<OpenedJson> {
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
    const proved = await proveSplits({ settings: format, ranges }, surveyor);
    const fileWarnings = new FileWarnings(file.name);
    if (schema) warnOfAbsentFields(schema, proved, fileWarnings);
    const fields = schema ?? detectFields(file.name, proved, fileWarnings);
    return { ...fileWarnings.summarise(proved, mode), format, fields };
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

function detectFields(
  name: string,
  proved: readonly ProvedSplit<JsonFindings>[],
  fileWarnings: FileWarnings,
): Field[] {
  const shape = emptyShape();
  let count = 0;
  for (const { split, findings } of proved) {
    count += mergeShape(shape, findings.shape, split.line);
    if (count > MAX_COLUMNS) throw tooManyFields(split.line - 1);
  }
  if (shape.fields.size > 0) return fieldsOf(shape, fileWarnings.warn);
  const isEmpty = proved.every(({ findings }) => findings.rows + findings.malformedRows === 0);
  const problem = isEmpty
    ? 'is empty: it has no records'
    : 'has no record with a field in it, and records must be objects in braces';
  throw new TabclusterError('BAD_INPUT', `${name} ${problem}. To read it all the same, give a schema.`);
}

/** Warns of a field that no record has, if records have keys that no field has. It is probably misspelt. */
function warnOfAbsentFields(
  schema: readonly Field[],
  proved: readonly ProvedSplit<JsonFindings>[],
  fileWarnings: FileWarnings,
): void {
  const otherKeys = [...new Set(proved.flatMap(({ findings }) => [...findings.otherKeys]))].slice(0, 20);
  if (otherKeys.length === 0) return;
  for (const [index, { name }] of schema.entries()) {
    if (proved.some(({ findings }) => findings.isPresent[index])) continue;
    fileWarnings.warn(
      1,
      `no record has the key ${describe(name)}, so that column is all NULL. Their other keys: ${otherKeys.map(describe).join(', ')}.`,
    );
  }
}
