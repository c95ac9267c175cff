import { folderOf } from 'platform-under-test';
import { createSession, type DataFrame, F } from 'tabcluster/sql';
import { beforeEach, describe, expect, test } from 'vitest';
import { contextWithOut } from './shared-output.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { sc, spark, printed } = await sessionForFile();
beforeEach(() => spark.conf.unset('types'));

const query = async (sql: string): Promise<unknown[][]> => tuples(await spark.sql(sql));
const first = async (frame: DataFrame, ...sql: string[]) => (await tuples(frame.selectExpr(...sql)))[0];

/** A Parquet file with a narrow decimal, a wide one, one of 20 digits as an unsigned long has, and a map. */
async function prices(): Promise<Blob> {
  const rows = [
    [1.1, '9.50', '9', new Map([['a', 1]])],
    [2.2, '100.00', '100', null],
    [3.3, '20.25', '18446744073709551615', null],
    [null, null, null, null],
  ];
  const schema = 'narrow decimal(15,2), price decimal(18,2), id decimal(20,0), tags map<string,int>';
  return (await spark.createDataFrame(rows, schema)).write.parquet();
}

test('the setting takes two values', () => {
  expect(spark.conf.get('types')).toBe('javascript');
  expect(() => spark.conf.set('types', 'python' as 'spark')).toThrow("'javascript' or 'spark'");
});

describe("under JavaScript's rules", () => {
  test("a file's narrow decimals are doubles, its wide ones exact text, and its maps arrays", async () => {
    const frame = await spark.read.parquet(await prices());
    expect(frame.schema.simpleString()).toBe(
      'struct<narrow:double,price:decimal(18,2),id:decimal(20,0),tags:array<struct<key:string,value:int>>>',
    );
    expect(await first(frame, '*')).toEqual([1.1, '9.50', '9', [{ key: 'a', value: 1 }]]);
  });

  test('wide values are ordered as numbers, and stay text where they are only passed on', async () => {
    const frame = await spark.read.parquet(await prices());
    expect(await first(frame, 'max(price)', 'min(id)', 'max(id)', 'min(coalesce(price, 0))')).toEqual([
      '100.00',
      '9',
      '18446744073709551615',
      '0.00',
    ]);
    expect(await tuples(frame.where('price > 20').orderBy('price').select('price'))).toEqual([
      ['20.25'],
      ['100.00'],
    ]);
    const kindOf = F.udf((price: unknown) => typeof price, 'string');
    expect((await tuples(frame.select(kindOf('price'))))[0]).toEqual(['string']);
  });

  test('arithmetic on wide values gives numbers, and drops no digit that a double has', async () => {
    const frame = await spark.read.parquet(await prices());
    expect(
      await first(
        frame.where('id < 10'),
        'price * 2',
        '-price',
        'round(price)',
        'id / 7',
        '(id + 1) / 3',
        'id & 3',
      ),
    ).toEqual([19, -9.5, 10, 9 / 7, 10 / 3, 1]);
    expect(await first(frame.where('id < 1000'), 'sum(price)', 'avg(price / 3)', 'avg(id)')).toEqual([
      109.5,
      (9.5 / 3 + 100 / 3) / 2,
      54.5,
    ]);
  });

  test('wide values can be used as text, and compare exactly with it', async () => {
    const frame = await spark.read.parquet(await prices());
    expect(
      await first(frame, 'length(price)', "concat('$', price)", "price LIKE '9.%'", "split(price, '[.]')"),
    ).toEqual([4, '$9.50', true, ['9', '50']]);
    expect((await tuples(frame.select('price').fillna('none'))).flat()).toEqual([
      '9.50',
      '100.00',
      '20.25',
      'none',
    ]);
    const count = (condition: string) => frame.where(condition).count();
    expect(await count("id = '18446744073709551615'")).toBe(1);
    expect(await count("id = '18446744073709551614'")).toBe(0);
    expect(await count("id > '18446744073709551614.5'")).toBe(1);
    expect(await count("price IN ('9.5', 'none')")).toBe(1);
    expect(await count("price != ''")).toBe(3);
    const wanted = await spark.createDataFrame([['18446744073709551614'], ['100'], ['x']], 'id string');
    expect(await tuples(frame.join(wanted, 'id').select('price'))).toEqual([['100.00']]);
  });

  test("a DataFrame's schema keeps wide values text", async () => {
    const frame = (await spark.read.parquet(await prices())).select('price', 'id');
    const rows = await frame.collect();
    expect(await (await spark.createDataFrame(frame.rdd, frame.schema)).collect()).toEqual(rows);
    expect(
      await (await spark.read.json(await frame.write.json(), { schema: frame.schema })).collect(),
    ).toEqual(rows);
  });

  test('a declared decimal reaches JavaScript as a number, and takes numbers, bigints and text', async () => {
    const frame = await spark.createDataFrame([1.005, 2n, '3.10'], 'decimal(5,2)');
    const twice = F.udf((value: number) => 2 * value, 'decimal(5,1)');
    expect(await tuples(frame.select('value', twice('value')))).toEqual([
      [1.01, 2],
      [2, 4],
      [3.1, 6.2],
    ]);
    await expect(spark.createDataFrame([1000], 'decimal(5,2)')).rejects.toThrow(
      'at most 3 digits before the point',
    );
  });
});

describe("under Spark's rules", () => {
  beforeEach(() => spark.conf.set('types', 'spark'));

  test('every decimal is exact text, and a map is a map', async () => {
    const frame = await spark.read.parquet(await prices());
    expect(await first(frame, 'narrow', 'price * 1.1', 'tags')).toEqual([
      '1.10',
      '10.450',
      new Map([['a', 1]]),
    ]);
    expect(await printed(() => frame.selectExpr('narrow / 3 AS third').limit(1).show())).toContain(
      '|0.366667|',
    );
  });

  test('sums and averages are exact beyond 2^53, across partitions', async () => {
    const amounts =
      'SELECT id % 2 AS k, cast(id AS decimal(12,0)) * 12345678901.23 AS amount FROM range(0, 100001, 1, 4)';
    expect(await query(`SELECT sum(amount), avg(amount) FROM (${amounts}) GROUP BY k ORDER BY k`)).toEqual([
      ['30864814537020061500.00', '617283945061500.000000'],
      ['30864197253075000000.00', '617283945061500.000000'],
    ]);
    await expect(query(`SELECT sum(${'9'.repeat(38)}) FROM range(2)`)).rejects.toThrow(
      '[ARITHMETIC_OVERFLOW]',
    );
    const attempts = `try_sum(${'9'.repeat(38)}), try_avg(${'9'.repeat(38)}), try_sum(${2n ** 62n}), try_sum(id), try_avg(id)`;
    expect(await query(`SELECT ${attempts} FROM range(2)`)).toEqual([[null, null, null, 1, 0.5]]);
  });

  test('decimals of different scales join, group and sort by value', async () => {
    const left = 'VALUES (2.50), (-1.00), (90071992547409.93), (2.5) AS l(a)';
    const right = 'VALUES (2.500), (90071992547409.930), (-1), (90071992547409.931) AS r(b)';
    expect(
      await query(`SELECT a, count(*) FROM ${left} JOIN ${right} ON a = b GROUP BY a ORDER BY a DESC`),
    ).toEqual([
      ['90071992547409.93', 1],
      ['2.50', 2],
      ['-1.00', 1],
    ]);
  });

  test('intervals add up, and reach JavaScript as months or milliseconds', async () => {
    const spans =
      'VALUES (INTERVAL 1 YEAR, INTERVAL 1 SECOND), (INTERVAL 1 MONTH, INTERVAL 1 MICROSECOND) AS t(a, b)';
    expect(await query(`SELECT sum(a), avg(a), sum(b), max(b) FROM ${spans}`)).toEqual([
      [13, 7, 1000.001, 1000],
    ]);
  });

  const EXOTIC = `
    SELECT -1234567890123456789012345678.9012345678 AS wide, 1.234 AS narrow, 7Y AS tiny, 0.1F AS single,
      INTERVAL '-1 02:03:04.5' DAY TO SECOND AS wait, INTERVAL '1-2' YEAR TO MONTH AS age`;

  test.each(['csv', 'json', 'parquet', 'arrow'] as const)(
    '%s keeps decimals, narrow numbers and intervals',
    async (format) => {
      const frame = await spark.sql(EXOTIC);
      const options = format === 'csv' || format === 'json' ? { schema: frame.schema } : {};
      const back = await spark.read[format](await frame.write[format](), options);
      expect(back.schema.simpleString()).toBe(frame.schema.simpleString());
      expect(await back.collect()).toEqual(await frame.collect());
    },
  );

  test("a CSV decimal is read in the file's own spelling, and one that is too large is malformed", async () => {
    const file = new Blob(['name;amount\na;1.234,505\nb;0,5\nc;123.456,00\n']);
    const schema = 'name string, amount decimal(6,2)';
    await expect(spark.read.csv(file, { schema })).rejects.toThrow(
      /line 4: .* is not of the type decimal\(6,2\)/,
    );
    const frame = await spark.read.csv(file, { schema, mode: 'permissive' });
    expect((await tuples(frame.select('amount'))).flat()).toEqual(['1234.51', '0.50', null]);
  });

  test('files with different scales are read as one table, and filtered by value', async () => {
    const files = await Promise.all(
      ['1.5', '10.25', '100'].map(async (n) => (await spark.sql(`SELECT ${n} AS x`)).write.parquet()),
    );
    const frame = await spark.read.parquet(files);
    expect((await tuples(frame.where('x >= 1.5'))).flat()).toEqual(['1.50', '10.25', '100.00']);
  });

  test('a decimal names folders, and a schema reads it back', async () => {
    const lab = await contextWithOut();
    const writing = createSession(lab.sc);
    await (await writing.sql('SELECT 1 AS n, cast(2.5 AS decimal(4,2)) AS rate')).write.json('t', {
      partitionBy: 'rate',
    });
    const entries = Object.entries(await lab.written());
    expect(entries.some(([path]) => path.startsWith('t/rate=2.50/'))).toBe(true);
    const texts = await Promise.all(entries.map(async ([path, file]) => [path, await file.text()]));
    const frame = await spark.read.json(`${await folderOf(sc, Object.fromEntries(texts))}/t`, {
      schema: 'n int, rate decimal(4,2)',
    });
    expect(await tuples(frame)).toEqual([[1, '2.50']]);
  });
});
