/** Decides whether a table has a header, and what its columns are called. */

import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import { judgeFirstRow, mayBeHeader } from './first-row.ts';
import { nameKey, spellingOf } from './names.ts';
import { headsTypedColumn, isTyped, type SampleRow } from './sample.ts';

export interface NamedColumn {
  readonly name: string;
  readonly position: number;
  /** Whether the column has no name in the file. If it has no values either, it is dropped. */
  readonly isPadding: boolean;
}

export function hasHeader(
  [first, ...below]: readonly [SampleRow, ...SampleRow[]],
  schema: readonly Field[] | undefined,
  nullValues: readonly string[],
  warn: Warn,
): boolean {
  if (schema && positionsByName(first, schema)) return true;
  const hasValues = first.looks.some(isTyped);
  if (schema && !hasValues && !headsTypedColumn(first, below))
    return headsDeclaredText(first, below, schema, warn);
  const verdict = judgeFirstRow(first, below, nullValues);
  // With a schema, one odd cell among values of the right types is a bad row, not a header.
  if (schema && headsTypedColumn(first, below) && !mayBeHeader(first, below)) return false;
  if (!verdict.isSure) {
    const [taken, other] = verdict.isHeader ? ['names', 'data'] : ['data', 'names'];
    const remark = `the first row, ${describe(first.cells.join(', '))}, is read as ${taken}, but may be ${other}.`;
    warn(first.start.lines + 1, `${remark} Set { header: true } or { header: false }.`);
  }
  return verdict.isHeader;
}

/** Whether a row of text, above no numbers or dates, is a header though it lacks some of the schema's names. */
function headsDeclaredText(
  first: SampleRow,
  below: readonly SampleRow[],
  schema: readonly Field[],
  warn: Warn,
): boolean {
  const keys = new Set(first.cells.map(nameKey));
  if (schema.some(({ name }) => keys.has(nameKey(name)))) return true;
  const typed = first.looks.filter((_, index) => first.cells[index] && schema[index]?.type.kind !== 'string');
  if (typed.length > 0) return below.length === 0 && typed.includes('text');
  warn(
    first.start.lines + 1,
    "the first row does not have the schema's names, and is read as data. If it is a header, set { header: true }.",
  );
  return false;
}

/** Where each field is in the header, if all are there. A name in the same letter case is preferred. */
function positionsByName({ cells }: SampleRow, schema: readonly Field[]): number[] | undefined {
  const [spellings, keys] = [cells.map(spellingOf), cells.map(nameKey)];
  const positions = schema.map(({ name }) => {
    const exact = spellings.indexOf(spellingOf(name));
    return exact < 0 ? keys.indexOf(nameKey(name)) : exact;
  });
  if (!positions.includes(-1) && new Set(positions).size === positions.length) return positions;
  const isInOrder = schema.every(({ name }, index) => nameKey(name) === keys[index]);
  return isInOrder ? schema.map((_, index) => index) : undefined;
}

/** A schema's fields are found by name if the header has them all, and otherwise go by position, as in Spark. */
export function declaredColumns(
  first: SampleRow,
  isHeader: boolean,
  schema: readonly Field[],
  warn: Warn,
): NamedColumn[] {
  const positions = isHeader ? positionsByName(first, schema) : undefined;
  if (isHeader && !positions) {
    const line = first.start.lines;
    const named = first.cells.findLastIndex((cell) => cell !== '') + 1;
    if (schema.length < named || schema.length > first.cells.length) {
      const problem = `the header has ${named} columns, and the schema has ${schema.length} with other names.`;
      throw new Flaw('content', line, `${problem} Give every column in order, or use the header's names.`);
    }
    const keys = first.cells.map(nameKey);
    const moved = schema.find(({ name }, index) => ![-1, index].includes(keys.indexOf(nameKey(name))));
    if (moved)
      warn(
        line + 1,
        `the schema goes by position, though the header has ${describe(moved.name)} in another place.`,
      );
  }
  return schema.map(({ name }, index) => ({ name, position: positions?.[index] ?? index, isPadding: false }));
}

/** As in Spark, a column without a name is `_c` and its position, and a repeated name gets its position added. */
export function detectedColumns({ cells }: SampleRow, isHeader: boolean): NamedColumn[] {
  const names = cells.map((cell) => (isHeader ? spellingOf(cell) : ''));
  const uses = new Map<string, number>();
  for (const name of names) uses.set(nameKey(name), (uses.get(nameKey(name)) ?? 0) + 1);
  return names.map((given, position) => {
    if (given !== '' && uses.get(nameKey(given)) === 1) return { name: given, position, isPadding: false };
    let name = `${given || '_c'}${position}`;
    while (uses.has(nameKey(name))) name += '_';
    uses.set(nameKey(name), 1);
    return { name, position, isPadding: given === '' && (isHeader || position === cells.length - 1) };
  });
}
