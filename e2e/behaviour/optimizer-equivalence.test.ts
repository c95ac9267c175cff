/** Random queries give the same rows whether they are optimised whole, or run one operator at a time. */

import fc from 'fast-check';
import { type DataFrame, F } from 'tabcluster/sql';
import { expect, test } from 'vitest';
import { sessionForFile, tuples, unordered } from './shared-session.ts';

const { sc, spark, planOf } = await sessionForFile();

/** Gives the frame that the next operator reads. */
type Between = (frame: DataFrame) => Promise<DataFrame>;

const JOIN_TYPES = [
  'inner',
  'inner',
  'cross',
  'cross',
  'left',
  'right',
  'full',
  'left_semi',
  'left_anti',
] as const;
const TABLE_ROWS = [3, 9, 25, 70];
/** With these in bytes, some sides are broadcast, some prove too large on the way, and some are shuffled. */
const THRESHOLDS = [40, 150, 600, 3000];

const tables = await Promise.all(
  TABLE_ROWS.map((length, table) => {
    const value = (row: number, salt: number, bound: number) =>
      (row + salt) % 11 === 10 ? null : (row * salt + table) % bound;
    const rows = Array.from({ length }, (_, row) => [
      value(row, 1, length),
      value(row, 7, 12),
      `s${row % 4}`,
    ]);
    return spark.createDataFrame(rows, 'a integer, b long, s string');
  }),
);

/** Makes the same query each time that it is given the same choices. */
class QueryMaker {
  readonly #choices: readonly number[];
  readonly #between: Between;
  #used = 0;
  #names = 0;

  constructor(choices: readonly number[], between: Between) {
    this.#choices = choices;
    this.#between = between;
  }

  async query(): Promise<DataFrame> {
    const start = this.#pick([0, 1, 2, 3]);
    const order = [...tables.slice(start), ...tables.slice(0, start)];
    return this.#over(this.#pick([order, order.toReversed()]).slice(this.#pick([0, 0, 1])));
  }

  #pick<Item>(items: readonly Item[]): Item {
    return items[(this.#choices[this.#used++ % this.#choices.length] as number) % items.length] as Item;
  }

  /** A column's name starts with `s` if it holds strings. */
  #renamed(frame: DataFrame): DataFrame {
    return frame.toDF(frame.columns.map((name) => `${name[0]}${this.#names++}`));
  }

  #number({ columns }: DataFrame): string {
    return this.#pick(columns.filter((name) => name[0] !== 's'));
  }

  #test(frame: DataFrame): string {
    const [column, value] = [this.#number(frame), this.#pick([1, 2, 4, 8])];
    return this.#pick([
      `${column} < ${value}`,
      `${column} >= ${value} - 1`,
      `${column} IN (0, ${value}, 3)`,
      `${column} IS NULL`,
      `coalesce(${column}, 0) < ${value}`,
      `${column} <> ${this.#number(frame)}`,
      `${column} = ${this.#number(frame)}`,
    ]);
  }

  #condition(left: DataFrame, right: DataFrame): string {
    const equality = (operator = '=') => `${this.#number(left)} ${operator} ${this.#number(right)}`;
    const both = () => `${this.#test(left)} AND ${this.#test(right)}`;
    const key = equality();
    const texts = [left, right].map(({ columns }) => columns.find((name) => name[0] === 's') ?? "'s1'");
    return this.#pick([
      key,
      key,
      `${key} AND ${equality()}`,
      `${key} AND ${equality('<')}`,
      `${key} AND ${this.#test(this.#pick([left, right]))}`,
      `(${key} AND ${both()}) OR (${key} AND ${both()})`,
      `${key} AND ${texts.join(' = ')}`,
      equality('<=>'),
      equality('+ 1 ='),
    ]);
  }

  async #over(inputs: readonly DataFrame[]): Promise<DataFrame> {
    if (inputs.length === 1) return this.#reshaped(this.#renamed(inputs[0] as DataFrame));
    const cut = this.#pick(inputs.slice(1).map((_, index) => index + 1));
    const [left, right] = [await this.#over(inputs.slice(0, cut)), await this.#over(inputs.slice(cut))];
    const [type, condition] = [this.#pick(JOIN_TYPES), this.#condition(left, right)];
    const joined =
      type === 'cross'
        ? (await this.#between(left.crossJoin(right))).filter(condition)
        : left.join(right, F.expr(condition), type);
    return this.#reshaped(await this.#between(joined));
  }

  async #reshaped(frame: DataFrame): Promise<DataFrame> {
    const grouped = () =>
      this.#between(
        this.#renamed(frame.groupBy(this.#number(frame)).agg(F.max(this.#number(frame)).alias('m'))),
      );
    switch (
      this.#pick([
        'same',
        'same',
        'same',
        'same',
        'filter',
        'filter',
        'filter',
        'group',
        'twice',
        'union',
        'hash',
      ])
    ) {
      case 'filter':
        return this.#between(frame.filter(this.#test(frame)));
      case 'group':
        return grouped();
      case 'twice': {
        const once = await grouped();
        const again = this.#renamed(once);
        return this.#between(once.join(again, F.expr(this.#condition(once, again)), 'left'));
      }
      case 'union':
        return this.#between(frame.union(await this.#between(frame.filter(this.#test(frame)))));
      case 'hash':
        return frame.repartition(2, this.#number(frame));
      default:
        return frame;
    }
  }
}

const asRows: Between = async (frame) => spark.createDataFrame(await tuples(frame), frame.schema);

test('an optimised query gives the rows of its operators run one by one', { timeout: 120_000 }, async () => {
  sc.setLogLevel('error');
  const plans: string[] = [];
  const choices = fc.array(fc.noBias(fc.nat(9999)), { minLength: 211, maxLength: 211 });
  const agrees = fc.asyncProperty(choices, fc.constantFrom(...THRESHOLDS), async (chosen, threshold) => {
    spark.conf.unset('autoBroadcastJoinThreshold');
    const expected = await tuples(await new QueryMaker(chosen, asRows).query());
    spark.conf.set('autoBroadcastJoinThreshold', threshold);
    const whole = await new QueryMaker(chosen, async (frame) => frame).query();
    expect(unordered((await whole.collect()).map((row) => Object.values(row)))).toEqual(unordered(expected));
    plans.push(await planOf(whole, 'cost'));
  });
  await fc.assert(agrees, { seed: 15, numRuns: 40, endOnFailure: true });
  for (const part of ['KeyFilters', 'QueryStage', 'measured to be small', 'ShuffledHashJoin'])
    expect(plans.join()).toContain(part);
});
