import { collectGarbage } from 'platform-under-test';
import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createSession, F } from '../../src/sql.ts';
import { errorOf } from './shared-context.ts';

let sc: Context;
let spark: ReturnType<typeof createSession>;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
  spark = createSession(sc);
});
afterAll(() => sc.stop());

const FLAT = 'id long, name string, score double, at timestamp';
const ROWS = Array.from({ length: 40 }, (_, id) => ({
  id,
  name: ['', null, 'a "b",\r\n😀', ' pad '][id % 4],
  score: [-0, Number.NaN, -Infinity, null, 0.1][id % 5],
  at: new Date(id * 1001),
}));

describe('writing', () => {
  it.each([
    ['csv', 'none'],
    ['csv', 'gzip'],
    ['json', 'none'],
    ['json', 'gzip'],
  ] as const)('makes %s with compression %s that reads back in order', async (format, compression) => {
    const frame = await spark.createDataFrame(sc.parallelize(ROWS, 5), FLAT);
    const blob = await frame.write[format]({ compression });
    expect(await (await spark.read[format](blob, { schema: frame.schema })).collect()).toEqual(ROWS);
  });

  it.each(['csv', 'json'] as const)(
    'spells times in %s by the patterns, and reads them so',
    async (format) => {
      const rows = [{ day: new Date('2024-02-01'), at: new Date('2024-03-04T17:06:00Z') }];
      const schema = 'day date, at timestamp';
      const patterns = { dateFormat: 'dd.MM.yyyy', timestampFormat: 'MM/dd/yyyy hh:mm a' };
      const blob = await (await spark.createDataFrame(rows, schema)).write[format](patterns);
      expect(await blob.text()).toMatch(/01\.02\.2024.*03\/04\/2024 05:06 PM/);
      expect(await (await spark.read[format](blob, { schema, ...patterns })).collect()).toEqual(rows);
    },
  );

  it('makes CSV whose times are detected by their patterns alone', async () => {
    const rows = [{ day: new Date('2024-02-01'), at: new Date('2024-03-04T17:06:00Z') }];
    const patterns = { dateFormat: 'dd.MM.yyyy', timestampFormat: 'MM/dd/yyyy hh:mm a' };
    const blob = await (await spark.createDataFrame(rows, 'day date, at timestamp')).write.csv(patterns);
    const back = await spark.read.csv(blob, patterns);
    expect(await back.collect()).toEqual(rows);
    expect(back.dtypes).toEqual([
      ['day', 'date'],
      ['at', 'timestamp'],
    ]);
    expect(back.schema.simpleString()).toBe('struct<day:date,at:timestamp>');
  });

  it('makes Parquet that reads back with nested values, and is filtered rightly', async () => {
    const rows = ROWS.map((row) => ({ ...row, tags: [{ n: row.id }, null] }));
    const frame = await spark.createDataFrame(sc.parallelize(rows, 5), `${FLAT}, tags array<struct<n: int>>`);
    const back = await spark.read.parquet(await frame.write.parquet());
    expect(await back.collect()).toEqual(rows);
    expect(await back.filter('id >= 38').select('id').collect()).toEqual([{ id: 38 }, { id: 39 }]);
  });

  it.each(['csv', 'json', 'parquet'] as const)('makes %s of a table without rows', async (format) => {
    const blob = await (await spark.createDataFrame([], FLAT)).write[format]();
    const back = await (format === 'parquet'
      ? spark.read.parquet(blob)
      : spark.read[format](blob, { schema: FLAT }));
    expect([back.columns, await back.count()]).toEqual([['id', 'name', 'score', 'at'], 0]);
  });
});

describe('reading', () => {
  it('surveys a large CSV in parallel, and widens a column for its last row', async () => {
    const file = new File(
      ['kind;note;amount\n', 'a;"one\ntwo; three";2\n'.repeat(450_000), 'b;x;0,5\n'],
      'big.csv',
    );
    const partitions: number[] = [];
    onTestFinished(sc.on('job-started', (event) => partitions.push(event.partitions)));
    const totals = (await spark.read.csv(file)).groupBy('kind').agg(F.sum('amount').alias('total'));
    expect(await totals.orderBy('kind').collect()).toEqual([
      { kind: 'a', total: 900_000 },
      { kind: 'b', total: 0.5 },
    ]);
    expect(partitions[0]).toBe(2);
  });

  it("reads the browser's Windows-1252, with its euro sign", async () => {
    const bytes = Uint8Array.from('a,b\n1,\x80 \x93\xe9\x94\n', (character) => character.charCodeAt(0));
    expect(await (await spark.read.csv(new Blob([bytes]))).collect()).toEqual([{ a: 1, b: '€ “é”' }]);
  });

  it('counts a malformed row once, however often and whichever columns are read', async () => {
    const malformedRows = sc.accumulator(0);
    const warnings: string[] = [];
    onTestFinished(sc.on('log', ({ message }) => warnings.push(message)));
    const options = { schema: 'a int, b int', mode: 'dropmalformed', malformedRows } as const;
    const frame = await spark.read.csv(new File(['a,b\n1,2\n3,x\n4\n'], 'dirty.csv'), options);
    expect([await frame.count(), await frame.select('a').collect()]).toEqual([1, [{ a: 1 }]]);
    expect(malformedRows.value).toBe(2);
    expect(warnings).toEqual(['dirty.csv, line 3: the first of 2 malformed rows, which are dropped.']);
  });

  it.each([
    [{ seperator: ';' }, 'has no option "seperator"'],
    [{ sep: '::' }, 'sep must be one ASCII character'],
    [{ mode: 'lenient' }, "mode must be 'failfast' or"],
    [{ schema: 'a array<int>' }, 'CSV cannot hold the column "a"'],
  ])('refuses the options %j', async (options, message) => {
    const error = await errorOf(() => spark.read.csv(new Blob(['a\n1\n']), options as never));
    expect(error.message).toContain(message);
  });
});

async function whileCollecting(work) {
  let isDone = false;
  const ended = work.finally(() => {
    isDone = true;
  });
  while (!isDone) await collectGarbage();
  return ended;
}

it('reads and writes a large file while the garbage collector runs', async () => {
  const rows = 1_500_000;
  const file = new Blob(['id,name\n', '12345,a name of some length\n'.repeat(rows)]);
  const frame = await whileCollecting(spark.read.csv(file));
  const packed = await whileCollecting(frame.limit(rows / 5).write.csv({ compression: 'gzip' }));
  expect([await frame.count(), await (await spark.read.csv(packed)).count()]).toEqual([rows, rows / 5]);
});
