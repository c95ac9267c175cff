/** Makes a scan's batches from the columns that the survey left with the executor. `kept.ts` has their form. */

import type { ColumnBatch, ColumnVector } from '../../columns/batch.ts';
import type { DerivedBlocks } from '../../core/kernel.ts';
import { type Conventions, decimalMark } from '../spellings.ts';
import type { ByteRange } from '../text-file.ts';
import type { CsvColumn } from './column-types.ts';
import { NullTexts, textParser, typedColumn } from './columns.ts';
import { decodeTexts } from './dictionary.ts';
import type { CsvScanSettings } from './format.ts';
import { columnKey, indexKey, type KeptColumn, type KeptIndex, unpackColumn } from './kept.ts';
import { AS_TEXT } from './profile.ts';
import { FORMS } from './scanner.ts';

/** The forms of plain cells whose kept values are those of the column's type. */
function formsFor({ kind, interpretation }: CsvColumn, conventions: Conventions): number {
  const fractions = decimalMark(conventions, interpretation) === '.' ? FORMS.point : FORMS.comma;
  const forms: Partial<Record<CsvColumn['kind'], number>> = {
    integer: FORMS.integer,
    long: FORMS.integer | FORMS.long,
    double: FORMS.integer | FORMS.long | fractions,
    date: FORMS.date,
    timestamp: FORMS.timestamp,
  };
  return kind in forms ? (forms[kind] as number) | FORMS.other : AS_TEXT;
}

/**
 * Yields as many of a split's first batches as the executor still has, and returns whether those were all. It yields
 * none if the survey took a column for another type than the whole file gave it.
 */
export async function* keptBatches(
  store: DerivedBlocks,
  settings: CsvScanSettings,
  range: ByteRange,
): AsyncGenerator<ColumnBatch, boolean> {
  const { columns, conventions, mode, misfitColumns } = settings;
  // Which rows have a cell of the wrong type was not known when the columns were kept.
  if (mode === 'dropmalformed' && misfitColumns.length > 0) return false;
  const [stored] = await store.get([indexKey(settings, range)]);
  if (!stored) return false;
  const { attempt, positions, batches }: KeptIndex = JSON.parse(new TextDecoder().decode(stored));
  const places = columns.map(({ position }) => positions.indexOf(position));
  const isUsable = columns.every((column, index) => {
    const [place, allowed] = [places[index] as number, formsFor(column, conventions)];
    return (
      place >= 0 &&
      column.kind !== 'binary' &&
      !column.refined &&
      batches.every(({ forms }) => !((forms[place] as number) & ~allowed))
    );
  });
  if (!isUsable) return false;

  const readers = columns.map((column) => keptReader(column, settings));
  const fetch = (batch: number): Promise<Uint8Array[]> | Uint8Array[] =>
    batch < batches.length && columns.length > 0
      ? store.get(columns.map(({ position }) => columnKey(attempt, batch, position)))
      : [];
  let ahead = fetch(0);
  for (const [batch, { rows, restarts }] of batches.entries()) {
    const blocks = await ahead;
    if (blocks.length < columns.length) return false;
    ahead = fetch(batch + 1);
    yield {
      length: rows,
      columns: readers.map((read, index) =>
        read(unpackColumn(blocks[index] as Uint8Array), restarts[places[index] as number] as boolean),
      ),
    };
  }
  return true;
}

function keptReader(
  column: CsvColumn,
  { conventions, nullValues }: CsvScanSettings,
): (kept: KeptColumn, restarts: boolean) => ColumnVector {
  const { kind } = column;
  const parse = textParser(column, conventions, nullValues);
  const nullTexts = new NullTexts(nullValues);
  let texts: readonly string[] = [];
  let parsed: ReturnType<typeof parse>[] = [];
  let poolBytes = 0;
  return ({ values, gaps, codes, quoted, pool, poolEnds }, restarts) => {
    if (restarts) {
      [texts, parsed, poolBytes] = [[], [], 0];
      nullTexts.clear();
    }
    const added = decodeTexts(pool, poolEnds, poolBytes);
    poolBytes += pool.length;
    if (kind === 'string') {
      if (added.length > 0) texts = texts.concat(added);
      const wide = new Int32Array(codes);
      return {
        layout: 'strings',
        codes: wide,
        dictionary: texts,
        nulls: nullTexts.among(texts, wide, quoted),
      };
    }
    for (const text of added) parsed.push(text === '' ? null : parse(text));
    const valueFor = (index: number) => parsed[codes[index] as number];
    if (values.length === 0) return typedColumn(kind, new Float64Array(codes.length), undefined, valueFor);
    const isNarrow = kind === 'integer' || kind === 'date';
    const isReady = gaps.length === 0 && (isNarrow || values instanceof Float64Array);
    return isReady
      ? { layout: 'numbers', values, nulls: null }
      : typedColumn(kind, new Float64Array(values), gaps, valueFor);
  };
}
