/** Tables and typed expressions in SQL text. Values are few and small, so that rows match and nothing overflows. */

import { call, type Outcome, SPARK } from '../program.ts';
import type { Dice } from './dice.ts';
import type { Draft } from './draft.ts';

export const KINDS = ['int', 'decimal', 'string', 'date'] as const;
export type Kind = (typeof KINDS)[number];

/** An expression, or a column by the name that finds it. */
export interface Sql {
  readonly text: string;
  readonly kind: Kind;
}

const TYPES: Record<Kind, string> = { int: 'INT', decimal: 'DECIMAL(6,2)', string: 'STRING', date: 'DATE' };
const LITERALS: Record<Kind, readonly string[]> = {
  int: ['0', '1', '2', '3', '5', '-1'],
  decimal: ['0.00', '1.00', '2.50', '-0.07', '19.99'],
  string: ["''", "'a'", "'ab'", "'B'", "'é'"],
  date: ["DATE '2024-01-31'", "DATE '2024-02-01'", "DATE '2024-02-29'", "DATE '1969-12-31'"],
};

/** Every table has these columns. `id` is unique in it. */
export const COLUMNS: readonly Sql[] = [
  { text: 'id', kind: 'int' },
  { text: 'k', kind: 'int' },
  { text: 'n', kind: 'int' },
  { text: 'price', kind: 'decimal' },
  { text: 's', kind: 'string' },
  { text: 'day', kind: 'date' },
];

/** A CTE of those rows, in one partition or in several. */
export function valuesTable(
  dice: Dice,
  name: string,
  columns: readonly string[],
  rows: readonly string[][],
): string {
  const hint = dice.pick(['', '/*+ REPARTITION(3) */ ']);
  const values = rows.map((row) => `(${row.join(', ')})`).join(', ');
  return `${name} AS (SELECT ${hint}* FROM VALUES ${values} AS v(${columns.join(', ')}))`;
}

export function table(dice: Dice, name: string, maxRows: number): string {
  const rows = dice.times(Math.ceil(maxRows / 2), maxRows, (id) =>
    COLUMNS.map(({ text, kind }) => {
      const value = text === 'id' ? String(id) : dice.chance(0.15) ? 'NULL' : dice.pick(LITERALS[kind]);
      return id === 0 ? `CAST(${value} AS ${TYPES[kind]})` : value;
    }),
  );
  return valuesTable(
    dice,
    name,
    COLUMNS.map(({ text }) => text),
    rows,
  );
}

export function columnsOf(alias: string, columns = COLUMNS): Sql[] {
  return columns.map(({ text, kind }) => ({ text: `${alias}.${text}`, kind }));
}

export function literal(dice: Dice, kind: Kind): string {
  return dice.pick(LITERALS[kind]);
}

export function columnOf(dice: Dice, columns: readonly Sql[], kind: Kind): string {
  const fitting = columns.filter((column) => column.kind === kind);
  return fitting.length > 0 ? dice.pick(fitting).text : literal(dice, kind);
}

export function expression(dice: Dice, columns: readonly Sql[], kind: Kind, depth = 1): string {
  if (depth === 0 || dice.chance(0.5)) return columnOf(dice, columns, kind);
  const of = (other: Kind) => expression(dice, columns, other, depth - 1);
  const forms: Record<Kind, (() => string)[]> = {
    int: [
      () => `(${of('int')} ${dice.pick(['+', '-', '*'])} ${of('int')})`,
      () => `length(${of('string')})`,
      () => `EXTRACT(MONTH FROM ${of('date')})`,
    ],
    decimal: [
      () => `(${of('decimal')} ${dice.pick(['+', '-', '*'])} ${of(dice.pick(['int', 'decimal']))})`,
      () => `round(${of('decimal')}, 1)`,
    ],
    string: [() => `(${of('string')} || ${of('string')})`, () => `upper(${of('string')})`],
    date: [
      () => `(${of('date')} ${dice.pick(['+', '-'])} INTERVAL '1' ${dice.pick(['DAY', 'MONTH', 'YEAR'])})`,
    ],
  };
  return dice.pick([
    ...forms[kind],
    () => `coalesce(${of(kind)}, ${literal(dice, kind)})`,
    () => `CASE WHEN ${comparison(dice, columns)} THEN ${of(kind)} END`,
  ])();
}

/** Compares one of `left` with one of `right`, or with a literal. */
export function comparison(dice: Dice, left: readonly Sql[], right: readonly Sql[] = []): string {
  const { text, kind } = dice.pick(left);
  if (right.length === 0 && dice.chance(0.2)) return `${text} IS ${dice.pick(['', 'NOT '])}NULL`;
  return `${text} ${dice.pick(['=', '<>', '<>', '<', '<=', '<=', '>', '>=', '>=', '<=>'])} ${columnOf(dice, right, kind)}`;
}

export function aggregate(dice: Dice, columns: readonly Sql[]): Sql {
  const kind = dice.pick(KINDS);
  const [any, price] = [expression(dice, columns, kind), expression(dice, columns, 'decimal')];
  return dice.pick<Sql>([
    { text: 'count(*)', kind: 'int' },
    { text: `count(${any})`, kind: 'int' },
    { text: `sum(${columnOf(dice, columns, 'int')})`, kind: 'int' },
    { text: `${dice.pick(['sum', 'avg'])}(${price})`, kind: 'decimal' },
    { text: `${dice.pick(['min', 'max'])}(${any})`, kind },
  ]);
}

/** A select list whose columns are `c0`, `c1` and so on. */
export function selectList(items: readonly string[]): string {
  return items.map((item, index) => `${item} AS c${index}`).join(', ');
}

/** Ends a program with a query on those tables, under Spark's own types. */
export function sqlOutcome(draft: Draft, tables: readonly string[], query: string, ordered = false): Outcome {
  if (draft.dice.chance(0.3))
    draft.bind('_', call(call(SPARK, 'conf'), 'set', 'spark.sql.autoBroadcastJoinThreshold', -1));
  return { result: call(SPARK, 'sql', `WITH ${tables.join(', ')} ${query}`), ordered };
}
