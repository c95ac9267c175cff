/** Reads the several forms that a DataFrame's methods take their arguments in. */

import { describe } from '../core/describe.ts';
import { badArgument, flag, knownOptions, noMoreArguments, text, wholeNumber } from '../driver/arguments.ts';
import { analysisError } from './expressions/analysis-error.ts';
import { Column, type ColumnOrName, syntaxOf } from './expressions/column.ts';
import { literalOf } from './expressions/literal.ts';
import type { Syntax } from './expressions/syntax.ts';
import type { JoinType } from './plan/logical.ts';
import type { PlainValue, QueryOf } from './query/query.ts';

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

export function sortKeysFrom(
  operator: string,
  given: readonly (Columns[number] | SortOrderOptions)[],
): Syntax[] {
  const last = given.at(-1);
  const options = isOptions(last) ? (last as SortOrderOptions) : undefined;
  const { ascending } = knownOptions(operator, options, 'ascending');
  const keys = syntaxesOf((options ? given.slice(0, -1) : given) as Columns);
  if (keys.length === 0) throw badArgument(`What ${operator} is given`, 'at least one column', given);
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

/** The spellings of join types, in lower case and without underscores, both of which Spark ignores. */
const JOIN_TYPES = new Map<string, JoinType>([
  ['inner', 'inner'],
  ['cross', 'cross'],
  ...['outer', 'full', 'fullouter'].map((name) => [name, 'full'] as const),
  ...['left', 'leftouter'].map((name) => [name, 'left'] as const),
  ...['right', 'rightouter'].map((name) => [name, 'right'] as const),
  ...['semi', 'leftsemi'].map((name) => [name, 'left_semi'] as const),
  ...['anti', 'leftanti'].map((name) => [name, 'left_anti'] as const),
]);

export function joinTypeFrom(how: unknown): JoinType {
  const type = typeof how === 'string' ? JOIN_TYPES.get(how.toLowerCase().replaceAll('_', '')) : undefined;
  if (type) return type;
  throw analysisError(
    'UNSUPPORTED_JOIN_TYPE',
    `There is no join type ${describe(how)}. The types are: ${[...new Set(JOIN_TYPES.values())].join(', ')}.`,
  );
}

/** The count of `limit` or `offset`. A negative one is left for the analysis, which has Spark's error for it. */
export function rowCountFrom(count: number): Syntax {
  return literalOf(Number.isInteger(count) && count < 0 ? count : wholeNumber('A count of rows', count, 0));
}

function isPlainValue(value: unknown): value is PlainValue {
  return ['number', 'bigint', 'string', 'boolean'].includes(typeof value);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

function plainValue(subject: string, value: unknown): PlainValue {
  if (isPlainValue(value)) return value;
  throw badArgument(subject, 'a number, a string or a boolean', value);
}

export function fillFrom(
  value: unknown,
  options: SubsetOptions | Names | undefined,
): Pick<QueryOf<'fillMissing'>, 'value' | 'columns'> {
  const columns = subsetFrom('fillna', options);
  if (isPlainValue(value)) return { value, ...(columns && { columns }) };
  if (!isRecord(value))
    throw badArgument(
      'What fillna is given',
      'a number, a string, a boolean, or an object of those by column',
      value,
    );
  return {
    columns: Object.keys(value),
    value: Object.entries(value).map(([name, own]) => plainValue(`What fillna is given for ${name}`, own)),
  };
}

/** Reads the arguments of `replace`: old and new values side by side, or a Map or an object of them. */
export function replaceFrom(
  old: unknown,
  given: unknown,
  options: SubsetOptions | Names | undefined,
): Pick<QueryOf<'replace'>, 'pairs' | 'columns'> {
  const isMapping = old instanceof Map || isRecord(old);
  const columns = subsetFrom('replace', isMapping ? ((given as typeof options) ?? options) : options);
  const olds: unknown[] = [old].flat();
  if (!isMapping && Array.isArray(given) && given.length !== olds.length)
    throw badArgument('The new values of replace', `a list of ${olds.length}, one for each old value`, given);
  const written: unknown[][] = isMapping
    ? [...(old instanceof Map ? old : Object.entries(old))]
    : olds.map((one, index) => [one, Array.isArray(given) ? given[index] : given]);
  const pairs = written.map(
    ([from, to]) =>
      [
        plainValue('A value to replace', from),
        to === null ? null : plainValue('A new value that is not null', to),
      ] as const,
  );
  const kinds = new Set(
    pairs.flat().flatMap((one) => (one === null ? [] : typeof one === 'bigint' ? 'number' : typeof one)),
  );
  if (kinds.size > 1)
    throw badArgument(
      'The values of replace',
      'all numbers, all strings or all booleans (use a Map for numbers)',
      pairs.flat(),
    );
  return { pairs, ...(columns && { columns }) };
}

export interface SampleOptions {
  /** The same seed gives the same rows from the same partitions. By default it is drawn at the call. */
  seed?: number;
  /** Lets a row be taken several times, `fraction` times on average. */
  withReplacement?: boolean;
}

export function seedFrom(seed: unknown): number {
  return seed === undefined || seed === null
    ? Math.floor(Math.random() * 2 ** 31)
    : wholeNumber('A seed', seed as number, Number.MIN_SAFE_INTEGER);
}

/** A row can be taken this many times on average, at most. */
const MAX_SAMPLE_FRACTION = 1000;

/** Reads `(fraction, seed)`, `(fraction, options)` or, as in Spark, `(withReplacement, fraction, seed)`. */
export function sampleFrom(given: readonly unknown[]): Omit<QueryOf<'sample'>, 'kind' | 'input'> {
  const leads = typeof given[0] === 'boolean';
  const [to, last, ...more] = leads ? given.slice(1) : given;
  noMoreArguments('sample', 'a fraction and a seed', more);
  const options = isOptions(last)
    ? knownOptions('sample', last as SampleOptions, 'seed', 'withReplacement')
    : { seed: last };
  const withReplacement = flag(
    'withReplacement',
    leads ? given[0] : (options as SampleOptions).withReplacement,
    false,
  );
  const most = withReplacement ? MAX_SAMPLE_FRACTION : 1;
  if (typeof to !== 'number' || !(to >= 0 && to <= most))
    throw badArgument('The fraction of sample', `a number from 0 to ${most}`, to);
  return { from: 0, to, seed: seedFrom(options.seed), withReplacement };
}

/** The share of the draws, from 0 up to 1, that each weight of `randomSplit` stands for. */
export function splitsFrom(weights: readonly number[]): { from: number; to: number }[] {
  const isValid = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
  if (!isValid || !weights.some((weight) => weight > 0))
    throw badArgument('The weights of randomSplit', 'a list of numbers from 0 up, not all 0', weights);
  const ends: number[] = [];
  for (const weight of weights) ends.push((ends.at(-1) ?? 0) + weight);
  const sum = ends.at(-1) as number;
  return ends.map((end, index) => ({ from: (ends[index - 1] ?? 0) / sum, to: end / sum }));
}

export function renamingsFrom(given: unknown): [from: string, to: string][] {
  if (!isRecord(given))
    throw badArgument('What withColumnsRenamed is given', 'an object of new names by old name', given);
  return Object.entries(given).map(([from, to]) => [from, text('The new name', to as string)]);
}

/** A view's name, which has one part. Backticks around it let it hold a dot. */
export function viewNameFrom(given: string): string {
  const syntax = syntaxOf(text('The name of a view', given));
  const [name, ...more] = syntax.kind === 'name' ? syntax.parts : [];
  if (name && more.length === 0) return name;
  throw analysisError(
    'TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS',
    `A view's name has one part, so ${describe(given)} cannot be one. Put backticks around a name that has a dot.`,
  );
}
