/** Reads the several forms that a DataFrame's methods take their arguments in. */

import { badArgument, flag, knownOptions, text, wholeNumber } from '../driver/arguments.ts';
import { Column, type ColumnOrName, syntaxOf } from './expressions/column.ts';
import type { Syntax } from './expressions/syntax.ts';

/** Columns or their names, one by one or in an array. */
export type Columns = (ColumnOrName | readonly ColumnOrName[])[];
export type Names = string | readonly string[];

export interface SubsetOptions {
  /** The columns to look at. By default, all. */
  subset?: Names;
}

export interface DropnaOptions extends SubsetOptions {
  /** Whether a row is dropped when `'any'` of the columns is missing, which is the default, or only when `'all'` are. */
  how?: 'any' | 'all';
  /** Keeps the rows that have at least this many values, whatever `how` says. */
  thresh?: number;
}

export interface SortOrderOptions {
  /** The direction of the sort: one value for all the columns, or one for each. */
  ascending?: boolean | readonly boolean[];
}

export function syntaxesOf(columns: Columns): Syntax[] {
  return columns.flat().map((column) => syntaxOf(column));
}

export function columnSyntax(subject: string, value: unknown): Syntax {
  if (value instanceof Column) return value.syntax;
  throw badArgument(subject, 'a Column, such as F.col(name), F.lit(value) or F.expr(sql)', value);
}

export function namedColumnsFrom(given: Readonly<Record<string, Column>>): [string, Syntax][] {
  // Lists and Maps are refused: a Map has no own properties to read, and a list's would be named by number.
  if (!isOptions(given) || Symbol.iterator in given)
    throw badArgument('What withColumns is given', 'an object of columns by name', given);
  return Object.entries(given).map(([name, column]) => [name, columnSyntax(`The column ${name}`, column)]);
}

function isOptions(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Column);
}

export function subsetFrom(operator: string, given: Names | SubsetOptions | undefined): string[] | undefined {
  const names = isOptions(given) ? knownOptions(operator, given as SubsetOptions, 'subset').subset : given;
  return names === undefined
    ? undefined
    : [names].flat().map((name) => text(`A column given to ${operator}`, name));
}

/** Reads the arguments of `dropna`: which columns to look at, and how many of them a row needs a value in. */
export function dropnaFrom(
  given: DropnaOptions | 'any' | 'all' | undefined,
): [number | 'all', string[] | undefined] {
  const options =
    typeof given === 'string' ? { how: given } : knownOptions('dropna', given, 'how', 'thresh', 'subset');
  const { how = 'any', thresh, subset }: DropnaOptions = options;
  if (how !== 'any' && how !== 'all') throw badArgument('how', "'any' or 'all'", how);
  return [
    thresh === undefined ? (how === 'any' ? 'all' : 1) : wholeNumber('thresh', thresh, 0),
    subsetFrom('dropna', subset),
  ];
}

export function sortKeysFrom(given: readonly (Columns[number] | SortOrderOptions)[]): Syntax[] {
  const last = given.at(-1);
  const options = isOptions(last) ? (last as SortOrderOptions) : undefined;
  const { ascending } = knownOptions('orderBy', options, 'ascending');
  const keys = syntaxesOf((options ? given.slice(0, -1) : given) as Columns);
  if (keys.length === 0) throw badArgument('What orderBy is given', 'at least one column', given);
  if (Array.isArray(ascending) && ascending.length !== keys.length)
    throw badArgument('ascending', `a list of ${keys.length}, one for each column`, ascending);
  return keys.map((key, index): Syntax => {
    if (flag('ascending', Array.isArray(ascending) ? ascending[index] : ascending, true)) return key;
    return {
      kind: 'order',
      args: [key.kind === 'order' ? key.args[0] : key],
      ascending: false,
      nullsFirst: false,
    };
  });
}

/** Reads the `on` argument of `join`: the names of the keys, or a condition. */
export function joinOnFrom(
  on: Names | Column | readonly Column[] | null | undefined,
): readonly string[] | Syntax {
  const items: unknown[] = [on ?? []].flat();
  if (items.every((item) => typeof item === 'string')) return items;
  const conditions = items.map((item) => {
    if (item instanceof Column) return item;
    throw badArgument('What a join is on', 'a name, a list of names or a column expression', on);
  });
  return conditions.reduce((all, condition) => all.and(condition)).syntax;
}
