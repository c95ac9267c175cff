import { tableFromArrays, tableFromIPC } from '@uwdata/flechette';
import { expect, test } from 'vitest';
import { errorOf } from './shared-context.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { spark, warnings } = await sessionForFile();

const SCHEMA = 'id long, name string, at timestamp, tags array<string>, point struct<x: double>';
const ROWS = [
  [2n ** 62n + 1n, 'é😀', new Date(1_700_000_000_123), ['a', null], { x: -0 }],
  [1, null, null, null, null],
  [null, '', new Date(-1), [], { x: null }],
];

test('toArrow gives a stream that another library reads, and createDataFrame takes it back', async () => {
  const frame = (await spark.createDataFrame(ROWS, SCHEMA)).repartition(2).sort('id');
  const bytes = await frame.toArrow();
  expect([...bytes.subarray(0, 4)]).toEqual([255, 255, 255, 255]);
  const table = tableFromIPC(bytes, { useBigInt: true, useDate: true });
  expect(table.toArray().map(Object.values)).toEqual([ROWS[2], [1n, null, null, null, null], ROWS[0]]);

  spark.conf.set('longs', 'bigint');
  const expected = await frame.collect();
  const file = await frame.write.arrow();
  for (const data of [table, bytes, await file.arrayBuffer()]) {
    const back = await spark.createDataFrame(data);
    expect([String(back), await back.collect()]).toEqual([String(frame), expected]);
  }
  expect(await (await spark.read.arrow(file)).collect()).toEqual(expected);
  expect(warnings).toEqual([]);
});

test('createDataFrame takes bytes as they are at the call', async () => {
  const bytes = await spark.range(3).toArrow();
  const making = spark.createDataFrame(bytes);
  bytes.fill(0);
  expect(await tuples(await making)).toEqual([[0], [1], [2]]);
});

test('a table with dictionaries and typed arrays, and one with no rows, keep their types', async () => {
  const frame = await spark.createDataFrame(tableFromArrays({ n: Int16Array.of(1, 2), word: ['a', 'a'] }));
  expect(String(frame)).toBe('DataFrame[n: int, word: string]');
  expect((await tuples(frame)).join(' ')).toBe('1,a 2,a');
  const empty = await spark.createDataFrame(await frame.limit(0).toArrow());
  expect([String(empty), await empty.count()]).toEqual([String(frame), 0]);
});

test('bytes that are not Arrow are still numbers, and Arrow bytes take no schema', async () => {
  expect(await tuples(await spark.createDataFrame(Uint8Array.of(255, 1), 'int'))).toEqual([[255], [1]]);
  const bytes = await spark.range(1).toArrow();
  expect((await errorOf(() => spark.createDataFrame(bytes, ['n']))).message).toContain('their own schema');
});

test('read.arrow takes the columns that are named, and warns of a stream with no end', async () => {
  const bytes = await (await spark.createDataFrame(ROWS, SCHEMA)).toArrow();
  const file = new File([bytes.subarray(0, -8)], 'open.arrows');
  const frame = await spark.read.arrow(file, { columns: ['name'] });
  expect(await tuples(frame)).toEqual([['é😀'], [null], ['']]);
  expect(await frame.count()).toBe(3);
  expect(warnings).toEqual(["open.arrows lacks the mark of a stream's end, so rows may be missing from it."]);
  const error = await errorOf(() => spark.read.arrow(file, { columns: ['nmae'] }));
  expect(error.message).toContain('open.arrows has no column "nmae". It has "id", "name"');
});
