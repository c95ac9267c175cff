/** Random expressions of a given domain. */

import { call, type Term } from '../program.ts';
import type { Dice } from './dice.ts';
import { type Domain, valuesOf } from './domains.ts';
import { OVERLOADS, type Overload } from './operators.ts';
import { type Expression, fromSql, literal } from './spelling.ts';

export interface Typed extends Expression {
  readonly domain: Domain;
}

export class Expressions {
  /**
   * Spark does not say which of two errors comes first, nor whether a row that a later step drops is evaluated.
   * So a program has at most one operation that can fail, in its last step.
   */
  mayFail = false;
  readonly #dice: Dice;
  readonly #columns: readonly Typed[];

  constructor(dice: Dice, columns: readonly Typed[]) {
    this.#dice = dice;
    this.#columns = columns;
  }

  /** Each operator is as likely as any other, as far as the columns suit it. */
  any(depth: number): Typed {
    return this.#apply(this.#usable(OVERLOADS), depth) ?? this.#dice.pick(this.#columns);
  }

  /** An expression whose outermost operation can fail. */
  failing(depth: number): Typed {
    return (
      this.#apply(
        this.#usable(
          OVERLOADS.filter(({ canFail }) => canFail),
          true,
        ),
        depth,
      ) ?? this.any(depth)
    );
  }

  of(domain: Domain, depth: number, prefersColumn = true): Typed {
    const dice = this.#dice;
    const columns = this.#columns.filter((column) => column.domain === domain);
    if (depth > 0 && dice.chance(columns.length > 0 && domain !== 'boolean' ? 0.45 : 0.9)) {
      const applied = this.#apply(this.#usable(OVERLOADS.filter(({ gives }) => gives === domain)), depth);
      if (applied) return applied;
    }
    if (columns.length > 0 && dice.chance(prefersColumn ? 0.95 : 0.6)) return dice.pick(columns);
    return { ...literal(dice.chance(0.08) ? null : dice.pick(valuesOf(domain)), domain), domain };
  }

  /** A condition that tends to keep some rows, which most random ones do not. */
  predicate(): Typed {
    const dice = this.#dice;
    const random = this.of('boolean', dice.between(1, 2));
    if (dice.chance(0.3)) return random;
    const { column, sql, domain } = dice.pick(this.#columns);
    const other = this.of(domain, 1, false);
    const [name, sign] = dice.pick([
      ['geq', '>='],
      ['leq', '<='],
      ['notEqual', '!='],
    ] as const);
    const test = { column: call(column, name, other.column), sql: `(${sql} ${sign} ${other.sql})` };
    if (dice.chance(0.4)) return { ...test, domain: 'boolean' };
    return {
      column: call(test.column, 'or', random.column),
      sql: `(${test.sql} OR ${random.sql})`,
      domain: 'boolean',
    };
  }

  /** As Column calls or, as often, as SQL. */
  spell(expression: Expression): Term {
    return this.#dice.chance(0.5) ? expression.column : fromSql(expression.sql).column;
  }

  /** Those whose first operand can be a column, so that few expressions are constant. */
  #usable(overloads: readonly Overload[], mayFail = this.mayFail): Overload[] {
    const present = new Set<unknown>(['boolean', ...this.#columns.map(({ domain }) => domain)]);
    return overloads.filter(
      ({ canFail, takes: [first] }) =>
        (mayFail || !canFail) && (typeof first !== 'string' || present.has(first)),
    );
  }

  #apply(overloads: Overload[], depth: number): Typed | undefined {
    if (overloads.length === 0) return undefined;
    const name = this.#dice.pick([...new Set(overloads.map((overload) => overload.name))]);
    const { takes, gives, build, canFail } = this.#dice.pick(
      overloads.filter((overload) => overload.name === name),
    );
    if (canFail) this.mayFail = false;
    const args = takes.map((parameter, index) =>
      typeof parameter === 'string' ? this.of(parameter, depth - 1, index === 0) : this.#dice.pick(parameter),
    );
    return { ...build(...(args as [Expression, ...Expression[]])), domain: gives };
  }
}
