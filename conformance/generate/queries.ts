/** Queries in SQL text: joins, subqueries, grouping and set operations, nested in each other. */

import type { Outcome } from '../program.ts';
import type { Dice } from './dice.ts';
import type { Draft } from './draft.ts';
import {
  aggregate,
  columnOf,
  columnsOf,
  comparison,
  expression,
  KINDS,
  type Sql,
  selectList,
  sqlOutcome,
  table,
} from './sql-text.ts';

const TABLES = ['t', 'u', 'w'];
const JOINS = ['', '', 'LEFT', 'LEFT', 'RIGHT', 'FULL', 'LEFT SEMI', 'LEFT ANTI'];

/** A query or a FROM clause, and the columns that it gives. */
interface Relation {
  readonly text: string;
  readonly columns: readonly Sql[];
}

class Queries {
  readonly #draft: Draft;
  readonly #dice: Dice;

  constructor(draft: Draft) {
    this.#draft = draft;
    this.#dice = draft.dice;
  }

  query(depth: number): Relation {
    const dice = this.#dice;
    const from = this.#from(depth);
    const where = dice.chance(0.55) ? ` WHERE ${this.#condition(from.columns)}` : '';
    if (dice.chance(0.35)) return this.#grouped(from, where);
    const kinds = dice.times(1, 3, () => dice.pick(KINDS));
    const select = (source: Relation) => kinds.map((kind) => expression(dice, source.columns, kind));
    if (dice.chance(0.25)) {
      const other = this.#from(0);
      const operator = `${dice.pick(['UNION', 'INTERSECT', 'EXCEPT'])}${dice.pick(['', ' ALL'])}`;
      const text = `SELECT ${selectList(select(from))} FROM ${from.text}${where} ${operator} SELECT ${select(other).join(', ')} FROM ${other.text}`;
      return { text, columns: kinds.map((kind, index) => ({ text: `c${index}`, kind })) };
    }
    const items = select(from).map((text, index) => ({ text, kind: kinds[index] }) as Sql);
    if (dice.chance(0.3)) items.push(this.#scalar(from.columns));
    return selecting(items, `FROM ${from.text}${where}`, dice.chance(0.15) ? 'DISTINCT ' : '');
  }

  #source(depth: number): Relation {
    const alias = this.#draft.name('r');
    if (depth === 0 || this.#dice.chance(0.7))
      return { text: `${this.#dice.pick(TABLES)} ${alias}`, columns: columnsOf(alias) };
    const { text, columns } = this.query(depth - 1);
    return { text: `(${text}) ${alias}`, columns: columnsOf(alias, columns) };
  }

  #from(depth: number): Relation {
    const dice = this.#dice;
    let from = this.#source(depth);
    for (let joins = dice.pick([0, 0, 1, 1, 1, 2, 2]); joins > 0; joins--) {
      const [right, type] = [this.#source(depth), dice.pick(JOINS)];
      const extra = dice.pick([
        [],
        [],
        [comparison(dice, right.columns)],
        [comparison(dice, from.columns, right.columns)],
      ]);
      const on = [this.#equality(from.columns, right.columns), ...extra].join(
        dice.pick([' AND ', ' AND ', ' OR ']),
      );
      from = {
        text: `${from.text} ${type} JOIN ${right.text} ON ${on}`,
        columns: /SEMI|ANTI/.test(type) ? from.columns : [...from.columns, ...right.columns],
      };
    }
    return from;
  }

  #equality(left: readonly Sql[], right: readonly Sql[]): string {
    const shared = right.filter(({ kind }) => left.some((column) => column.kind === kind));
    const { text, kind } = this.#dice.pick(shared.length > 0 ? shared : right);
    return `${columnOf(this.#dice, left, kind)} ${this.#dice.pick(['=', '=', '=', '<=>'])} ${text}`;
  }

  /** The FROM and WHERE of a subquery, which mostly refers to the outer row. */
  #inner(outer: readonly Sql[]): Relation {
    const dice = this.#dice;
    const { text, columns } = this.#source(0);
    const conditions = [
      ...(dice.chance(0.7) ? [this.#equality(outer, columns)] : []),
      ...(dice.chance(0.5) ? [comparison(dice, columns, dice.pick([[], outer]))] : []),
    ];
    return {
      text: `FROM ${text}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`,
      columns,
    };
  }

  #scalar(outer: readonly Sql[]): Sql {
    const inner = this.#inner(outer);
    const { text, kind } = aggregate(this.#dice, inner.columns);
    return { text: `(SELECT ${text} ${inner.text})`, kind };
  }

  #condition(columns: readonly Sql[]): string {
    const dice = this.#dice;
    const not = () => dice.pick(['', 'NOT ']);
    const term = (): string =>
      dice.pick([
        () => comparison(dice, columns),
        () => `${not()}EXISTS (SELECT 1 ${this.#inner(columns).text})`,
        () => {
          const [{ text, kind }, inner] = [dice.pick(columns), this.#inner(columns)];
          return `${text} ${not()}IN (SELECT ${columnOf(dice, inner.columns, kind)} ${inner.text})`;
        },
        () => {
          const { text, kind } = this.#scalar(columns);
          return `${columnOf(dice, columns, kind)} ${dice.pick(['<', '>=', '<>', '='])} ${text}`;
        },
      ])();
    return dice.times(1, 2, term).join(dice.pick([' AND ', ' OR ', ' OR ']));
  }

  #grouped({ text, columns }: Relation, where: string): Relation {
    const dice = this.#dice;
    const keys = dice.some(columns, 0, 2);
    const aggregates = dice.times(1, 3, () => {
      const one = aggregate(dice, columns);
      const distinct =
        dice.chance(0.2) && !one.text.includes('*') ? one.text.replace('(', '(DISTINCT ') : one.text;
      return {
        ...one,
        text: dice.chance(0.15) ? `${distinct} FILTER (WHERE ${comparison(dice, columns)})` : distinct,
      };
    });
    const list = keys.map((key) => key.text).join(', ');
    const sets = [`ROLLUP (${list})`, `CUBE (${list})`, `GROUPING SETS ((${list}), (${keys[0]?.text}), ())`];
    const by = dice.chance(0.35)
      ? dice.pick(sets)
      : dice.pick([list, keys.map((_, index) => index + 1).join(', '), 'ALL']);
    if (keys.length > 0 && sets.includes(by)) aggregates.push({ text: 'grouping_id()', kind: 'int' });
    const having = dice.chance(0.3) ? ` HAVING ${comparison(dice, [aggregate(dice, columns)])}` : '';
    return selecting(
      [...keys, ...aggregates],
      `FROM ${text}${where}${keys.length > 0 ? ` GROUP BY ${by}` : ''}${having}`,
    );
  }
}

function selecting(items: readonly Sql[], rest: string, quantifier = ''): Relation {
  return {
    text: `SELECT ${quantifier}${selectList(items.map(({ text }) => text))} ${rest}`,
    columns: items.map(({ kind }, index) => ({ text: `c${index}`, kind })),
  };
}

export function queriesProgram(draft: Draft): Outcome {
  const { dice } = draft;
  const tables = TABLES.map((name) => table(dice, name, 10));
  const { text, columns } = new Queries(draft).query(1);
  if (dice.chance(0.6)) return sqlOutcome(draft, tables, text);
  const orders = columns.map((_, index) => `${index + 1}${dice.pick(['', ' DESC', ' NULLS LAST'])}`);
  const limit = dice.pick(['', ' LIMIT 3', ' LIMIT 4 OFFSET 1']);
  return sqlOutcome(draft, tables, `${text} ORDER BY ${orders.join(', ')}${limit}`, true);
}
