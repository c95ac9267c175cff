/** Decides whether a table has a header, and what its columns are called. */

import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { Flaw } from '../flaw.ts';
import type { Warn } from '../opened.ts';
import { headsTypedColumn, listsYears, nameKey, type SampleRow } from './layout.ts';

export interface NamedColumn {
  readonly name: string;
  readonly position: number;
  /** Whether the column has no name in the file. If it has no values either, it is dropped. */
  readonly isPadding: boolean;
}

export function hasHeader(
  first: SampleRow,
  below: readonly SampleRow[],
  schema: readonly Field[] | undefined,
  warn: Warn,
): boolean {
  if (schema && positionsByName(first, schema)) return true;
  if (headsTypedColumn(first, below) || listsYears(first)) {
    // With a schema, one odd cell among values of the right types is a bad row, not a header.
    return !schema || !first.typed.includes(true) || listsYears(first);
  }
  if (first.typed.includes(true)) return false;
  if (!schema) return true;
  const keys = new Set(first.cells.map(nameKey));
  if (schema.some(({ name }) => keys.has(nameKey(name)))) return true;
  if (schema.some(({ type }, index) => type.kind !== 'string' && first.cells[index]))
    return below.length === 0;
  warn(
    first.start.lines + 1,
    "the first row does not have the schema's names, and is read as data. If it is a header, set { header: true }.",
  );
  return false;
}

/** Where each field is in the header, if all are there. */
function positionsByName({ cells }: SampleRow, schema: readonly Field[]): number[] | undefined {
  const keys = cells.map(nameKey);
  if (schema.every(({ name }, index) => nameKey(name) === keys[index]))
    return schema.map((_, index) => index);
  const positions = schema.map(({ name }) => keys.indexOf(nameKey(name)));
  return positions.includes(-1) || new Set(positions).size < positions.length ? undefined : positions;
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
  const names = cells.map((cell) => (isHeader ? cell.trim().normalize() : ''));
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
