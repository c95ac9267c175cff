import { describe, expect, test } from 'vitest';
import { LONG } from '../../columns/types.ts';
import { Cluster } from '../../driver/cluster.ts';
import { Context } from '../../driver/context.ts';
import { range } from '../../driver/operators/sources.ts';
import { settingsFrom } from '../../driver/options.ts';
import { dataFrameOver } from '../dataframe.ts';
import { Engine } from '../execution/engine.ts';
import { fromFile } from '../inputs.ts';
import { Session } from '../session.ts';
import type { ExplainMode } from './explain.ts';

const engine = new Engine(new Context(new Cluster(settingsFrom({ workers: 0 }, 1), {})));
const spark = new Session(engine);

/** A view of a file that is never read. Each column holds the numbers from 1 up to the one given for it. */
function table(name: string, rows: number, columns: Record<string, number>): void {
  const greatest = Object.values(columns);
  const plan = fromFile({
    format: 'parquet',
    name,
    fields: Object.keys(columns).map((column) => ({ name: column, type: LONG, nullable: true })),
    estimateBytes: (read) => 8 * rows * read.length,
    statistics: () => ({ rows, column: (position) => ({ range: [1, greatest[position] as number] }) }),
    scan: () => ({ rdd: range(engine.scope, 0, 0, 1, 4), files: [1, 1] }),
  });
  dataFrameOver(engine, plan).createOrReplaceTempView(name);
}

table('sales', 1e8, { buyer: 1e6, bought: 1e5, units: 100 });
table('people', 1e6, { person: 1e6, home: 1000, age: 100 });
table('goods', 1e5, { good: 1e5, price: 1000 });
table('towns', 1000, { town: 1000, zone: 100 });
table('tiny', 10, { a: 10, b: 10 });

async function planOf(query: string, mode: ExplainMode = 'simple'): Promise<string> {
  let text = '';
  engine.print = (printed) => {
    text = printed;
  };
  (await spark.sql(query)).explain(mode);
  return text.replace(/#\d+L?/g, '');
}

/** The joins of a plan as nested pairs of tables, each pair in alphabetical order. */
async function shapeOf(query: string): Promise<string> {
  const parts = [...(await planOf(query)).matchAll(/Join |Location: (\w+)/g)].map(([, name]) => name);
  const next = (): string => parts.shift() ?? `(${[next(), next()].sort().join(' ')})`;
  return next();
}

const filtersOf = async (query: string, name: string) =>
  new RegExp(`Location: ${name}, PushedFilters: \\[(.*)\\], Read`).exec(await planOf(query))?.[1];

describe('join order', () => {
  const FROM = 'FROM towns, sales, goods, people WHERE buyer = person AND bought = good AND home = town';

  test('the most selective tables are joined first, whatever order they are written in', async () => {
    expect(await shapeOf(`SELECT units ${FROM} AND zone = 1`)).toBe('(((people towns) sales) goods)');
    expect(await shapeOf(`SELECT units ${FROM} AND zone < 50 AND price = 1`)).toBe(
      '(((goods sales) people) towns)',
    );
  });

  test('a semi join goes to the table that it tests, if it drops most rows', async () => {
    const subquery = 'home IN (SELECT town FROM towns WHERE zone = 1)';
    expect(await shapeOf(`SELECT units FROM sales, people WHERE buyer = person AND ${subquery}`)).toBe(
      '((people towns) sales)',
    );
  });

  test.each([
    ['30 tables in any order', 30, 7],
    ['40 tables in their own order', 40, 1],
  ])('a chain of %s has no cross join', async (_, length, stride) => {
    const names = Array.from({ length }, (_, index) => `t${(index * stride) % length}`);
    const links = names.slice(1).map((_, index) => `t${index}.home = t${index + 1}.person`);
    const query = `SELECT t0.age FROM ${names.map((name) => `people ${name}`).join()} WHERE ${links.join(' AND ')}`;
    expect((await planOf(query)).match(/HashJoin/g)).toHaveLength(length - 1);
  });

  test('a small query keeps its written order, unless that has a cross join', async () => {
    const written = 'SELECT x.a FROM tiny x JOIN towns ON x.a = zone JOIN tiny y ON y.a = x.b AND y.b = 1';
    expect(await shapeOf(written)).toBe('((tiny towns) tiny)');
    expect(
      await planOf('SELECT x.a FROM tiny x, tiny y, towns WHERE x.a = town AND y.a = zone'),
    ).not.toContain('NestedLoop');
  });

  test('arithmetic may be a key between listed tables, but a division waits for the joins', async () => {
    const plan = await planOf('SELECT units FROM sales, goods WHERE bought = good + 1 AND 100 / price > 1');
    expect(plan).toMatch(/Filter .*100.*\n.*HashJoin/);
  });
});

describe('conditions', () => {
  test('constants are computed, so that a reader can use them', async () => {
    expect(await filtersOf('SELECT * FROM sales WHERE units < 2 * 5 + 1', 'sales')).toBe(
      'LessThan(units,11)',
    );
  });

  test('an OR gives up its common key, and what it requires of each table', async () => {
    const branches =
      '(bought = good AND units = 1 AND price < 5) OR (bought = good AND units = 2 AND price > 900)';
    const plan = await planOf(`SELECT buyer FROM sales, goods WHERE ${branches}`);
    expect(plan).toContain('HashJoin [bought], [good]');
    expect(plan).toContain('Filter ((units = 1) OR (units = 2))');
    expect(plan).toContain('Filter ((price < 5) OR (price > 900))');
  });

  test('a bound on a key passes to the key that it equals, but not to a side that is kept whole', async () => {
    expect(
      await filtersOf('SELECT units FROM goods LEFT JOIN sales ON bought = good WHERE good < 9', 'sales'),
    ).toBe('LessThan(bought,9)');
    expect(
      await filtersOf('SELECT units FROM sales LEFT JOIN goods ON bought = good AND good < 9', 'sales'),
    ).toBe('');
  });

  test.each([
    ['LEFT', 'price > 1', 'Inner'],
    ['LEFT', 'price > 1 OR units > 1', 'LeftOuter'],
    ['LEFT', 'coalesce(price, 2) > 1', 'LeftOuter'],
    ['FULL', 'units > 1', 'LeftOuter'],
    ['FULL', 'units < price', 'Inner'],
  ])('a %s join under WHERE %s is %s', async (type, condition, expected) => {
    expect(
      await planOf(`SELECT buyer FROM sales ${type} JOIN goods ON bought = good WHERE ${condition}`),
    ).toContain(`, ${expected}, `);
  });
});

test("the mode 'cost' gives each join's reason and sizes", async () => {
  expect(
    await planOf('SELECT units FROM sales JOIN goods ON bought = good WHERE price <= 100', 'cost'),
  ).toMatch(/estimated to be small; left: 100000000 rows, .*; right: 10000 rows, .*; output: 10000000 rows/);
});
