/** A DataFrame program while it is being written: its tables, and the ways to end it. */

import { call, type Outcome, SC, SPARK, type Step, type Term } from '../program.ts';
import type { Dice } from './dice.ts';
import { ALL, DOMAINS, DOUBLES, type Domain, valuesOf } from './domains.ts';
import { Expressions, type Typed } from './expressions.ts';
import { quoted, reference } from './spelling.ts';

export interface Field {
  readonly name: string;
  readonly domain: Domain;
}

export interface Frame {
  readonly term: Term;
  readonly fields: readonly Field[];
  /** A table keeps its order until it is shuffled. */
  readonly ordered: boolean;
}

const AWKWARD_NAMES = ['unit price', 'größe', '名前', "o'clock", 'Total'];

export class Draft {
  readonly steps: Step[] = [];
  #names = 0;

  constructor(readonly dice: Dice) {}

  bind(prefix: string, term: Term): Term {
    const name = this.name(prefix);
    this.steps.push([name, term]);
    return { ref: name };
  }

  name(prefix: string): string {
    return `${prefix}${this.#names++}`;
  }

  field(domain: Domain): Field {
    return { name: this.name(this.dice.chance(0.08) ? this.dice.pick(AWKWARD_NAMES) : domain), domain };
  }

  fields(low: number, high: number): Field[] {
    const domains = this.dice.some(
      [...ALL, 'int', 'long', 'double', 'double', 'string', 'string'] as const,
      low,
      high,
    );
    return domains.map((domain) => this.field(domain));
  }

  /** `pools` narrows some columns to a few values, so that they repeat. */
  table(fields: readonly Field[], maxRows = 8, pools: Record<string, readonly Term[]> = {}): Frame {
    const { dice } = this;
    const isRequired = fields.map(() => dice.chance(0.2));
    const row = () =>
      fields.map(({ name, domain }, index) =>
        !isRequired[index] && dice.chance(0.15) ? null : dice.pick(pools[name] ?? valuesOf(domain)),
      );
    const rows = dice.chance(0.04) ? [] : dice.times(Math.ceil(maxRows / 2), maxRows, row);
    const schema = fields
      .map(
        ({ name, domain }, index) =>
          `${quoted(name)} ${DOMAINS[domain].type}${isRequired[index] ? ' not null' : ''}`,
      )
      .join(', ');
    const source = dice.chance(0.25)
      ? call(call(SC, 'parallelize', rows, dice.between(1, 3)), 'toDF', schema)
      : call(SPARK, 'createDataFrame', rows, schema);
    return { term: this.bind('table', source), fields, ordered: true };
  }

  expressions({ fields }: Pick<Frame, 'fields'>): Expressions {
    return new Expressions(this.dice, columnsOf(fields));
  }

  /** Sorts by every column, so that rows which tie cannot be told apart. */
  sorted({ term, fields }: Frame): Frame {
    const { dice } = this;
    const columns = columnsOf(dice.some(fields, fields.length, fields.length));
    const keys = columns.map(({ column, sql }): Term => {
      const direction = dice.pick(['asc', 'desc']);
      return dice.pick<Term>([sql, column, call(column, direction), call({ ref: 'F' }, direction, sql)]);
    });
    // 0.0 and -0.0 tie, and their texts do not.
    const signs = columns.filter(({ domain }) => DOUBLES.includes(domain));
    const tieBreaks = signs.map(({ column }) => call(column, 'cast', 'string'));
    return { term: call(term, dice.pick(['orderBy', 'sort']), ...keys, ...tieBreaks), fields, ordered: true };
  }

  finish(frame: Frame): Outcome {
    const { term, ordered } = !frame.ordered && this.dice.chance(0.6) ? this.sorted(frame) : frame;
    return this.observe(term, ordered);
  }

  observe(result: Term, ordered: boolean): Outcome {
    const { dice } = this;
    const actions: NonNullable<Outcome['action']>[] = ordered
      ? [['count'], ['first'], ['take', 2]]
      : [['count']];
    return {
      result,
      ordered,
      ...(ordered && { show: [dice.pick([0, 1, 3, 5, 5, 8]), dice.pick([true, true, true, false, 3, 8])] }),
      ...(dice.chance(0.25) && { action: dice.pick(actions) }),
    };
  }
}

export function columnsOf(fields: readonly Field[], qualifier?: string): Typed[] {
  return fields.map(({ name, domain }) => ({ ...reference(name, qualifier), domain }));
}
