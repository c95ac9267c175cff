import { folderOf } from 'platform-under-test';
import { createSession, F } from 'tabcluster/sql';
import { expect, test } from 'vitest';
import { errorOf, logOf } from './shared-context.ts';
import { contextWithOut } from './shared-output.ts';
import { tuples, unordered } from './shared-session.ts';

const FORMATS = ['csv', 'json', 'parquet', 'arrow'] as const;

async function sessionWithOut() {
  const lab = await contextWithOut();
  const spark = createSession(lab.sc);
  /** The paths under a folder, without the tags that make parts' names unique. */
  const names = async (folder: string) =>
    Object.keys(await lab.written())
      .filter((path) => path.startsWith(`${folder}/`))
      .map((path) => path.slice(folder.length + 1).replace(/-[\da-f]{19}-/, '-'));
  const readBack = async (format: (typeof FORMATS)[number] | 'text', folder: string, options = {}) =>
    spark.read[format](`${await folderOf(lab.sc, await bytesOf(lab.written))}/${folder}`, options);
  return { ...lab, spark, names, readBack };
}

async function bytesOf(written: () => Promise<Record<string, File>>) {
  const entries = Object.entries(await written());
  return Object.fromEntries(
    await Promise.all(entries.map(async ([path, file]) => [path, new Uint8Array(await file.arrayBuffer())])),
  );
}

test.each(FORMATS)('write.%s gives a part for each partition with rows, in their order', async (format) => {
  const { spark, names, readBack } = await sessionWithOut();
  const frame = spark
    .range(0, 400_000, 1, 4)
    .where('id < 3 or id >= 200000')
    .select('id', F.concat(F.lit('"n", '), F.col('id').cast('string')).alias('text'))
    .coalesce(2);
  await frame.write[format]('table');
  const extension = format === 'parquet' ? 'snappy.parquet' : format;
  expect(await names('table')).toEqual([
    '_SUCCESS',
    `part-00000-c000.${extension}`,
    `part-00001-c000.${extension}`,
  ]);
  const rows = await tuples(await readBack(format, 'table'));
  expect(rows.length).toBe(200_003);
  expect(rows.every(([id, text], at) => id === (at < 3 ? at : at + 199_997) && text === `"n", ${id}`)).toBe(
    true,
  );
});

test.each(FORMATS)(
  'write.%s keeps every partition value, and none leads out of the folder',
  async (format) => {
    const { spark, names, readBack } = await sessionWithOut();
    const values = [
      '..',
      '../../x',
      '/etc',
      'a\\b',
      'C:',
      'a=b',
      '100%',
      '%2F',
      'é😀',
      'a\nb\0',
      ' x ',
      'NULL',
    ];
    const rows = [...values, '__HIVE_DEFAULT_PARTITION__', null].flatMap((key, n) => [
      [2 * n, key, new Date(0)],
      [2 * n + 1, key, new Date(86_400_500)],
    ]);
    const frame = await spark.createDataFrame(rows, 'n long, `.k/ey` string, at timestamp');
    await frame.write[format]('by', { partitionBy: ['.k/ey', 'AT'] });
    const paths = await names('by');
    expect(paths.filter((path) => !/^%2Ek%2Fey=[^/]+\/at=[^/]+\/part-[^/]+$/.test(path))).toEqual([
      '_SUCCESS',
    ]);
    expect(paths.map((path) => path.replace(/\/part.*/, ''))).toContain(
      '%2Ek%2Fey=..%2F..%2Fx/at=1970-01-02 00%3A00%3A00.5',
    );
    expect(unordered(await tuples(await readBack(format, 'by')))).toEqual(unordered(rows));
  },
);

test('files of many values in one task take their rows in turns, gzipped too', async () => {
  const { spark, names, readBack } = await sessionWithOut();
  const frame = spark.range(0, 600_000, 1, 1).withColumn('k', F.expr('id % 3'));
  await frame.write.partitionBy('k').csv('by', { compression: 'gzip' });
  expect(await names('by')).toEqual(['_SUCCESS', ...[0, 1, 2].map((k) => `k=${k}/part-00000-c000.csv.gz`)]);
  const back = await readBack('csv', 'by');
  expect(await tuples(back.where('id % 3 = k').agg(F.countDistinct('id'), F.sum('id')))).toEqual([
    [600_000, 300_000 * 599_999],
  ]);
});

test('empty text in a partition column becomes NULL, as in Spark, with a warning', async () => {
  const { sc, spark, readBack } = await sessionWithOut();
  const logs = logOf(sc, 'log');
  const frame = await spark.createDataFrame(['', null, 'a'].map((k, n) => ({ n, k })));
  await frame.coalesce(1).write.json('by', { partitionBy: 'k' });
  expect(logs.map(({ message }) => message)).toEqual([expect.stringContaining('"k" has empty text')]);
  expect(unordered(await tuples(await readBack('json', 'by')))).toEqual(['0,null', '1,null', "2,'a'"]);
});

test('a row of NULLs far down a CSV part is still a row', async () => {
  const { spark, readBack } = await sessionWithOut();
  const value = F.when(F.expr('id < 299998'), F.col('id'));
  await spark.range(0, 300_000, 1, 1).select(value.alias('a'), value.alias('b')).write.csv('table');
  expect(await (await readBack('csv', 'table')).count()).toBe(300_000);
});

test('a table with no rows keeps its columns in one file', async () => {
  const { spark, names, readBack } = await sessionWithOut();
  const frame = spark.range(10).withColumn('k', F.lit('a')).where('id < 0');
  for (const format of FORMATS.filter((each) => each !== 'json')) {
    await frame.write[format](format);
    expect(await names(format)).toHaveLength(2);
    const back = await readBack(format, format);
    expect([back.columns, await back.count()]).toEqual([['id', 'k'], 0]);
  }
  await frame.write.parquet('by', { partitionBy: 'k' });
  expect(await names('by')).toEqual(['_SUCCESS']);
});

test('the modes add, replace, leave or refuse, as an option or as in Spark', async () => {
  const { spark, readBack } = await sessionWithOut();
  const writer = (from: number) =>
    spark
      .range(from, from + 2)
      .withColumn('k', F.expr('id % 2'))
      .write.partitionBy('k');
  const ids = async () => (await tuples((await readBack('parquet', 't')).sort('id'))).map(([id]) => id);
  await writer(0).parquet('t');
  expect((await errorOf(() => writer(2).parquet('t'))).message).toContain('already exists');
  await writer(4).mode('ignore').parquet('t');
  await writer(6).parquet('t', { mode: 'append' });
  expect(await ids()).toEqual([0, 1, 6, 7]);
  await writer(8).mode('overwrite').parquet('t');
  expect(await ids()).toEqual([8, 9]);
});

test('a wrong partitionBy is refused before anything is written', async () => {
  const { spark, texts } = await sessionWithOut();
  const { write } = spark
    .range(3)
    .select('id', F.array('id').alias('list'), F.lit('x'.repeat(300)).alias('long'));
  for (const [partitionBy, words] of [
    ['idd', 'names "idd", but the columns are "id", "list", "long"'],
    [['id', 'ID'], 'names a column twice'],
    ['list', 'of type array<'],
    ['long', 'longer than 255 bytes'],
    [[F.col('id')], 'an array of names'],
  ] as const)
    expect((await errorOf(() => write.json('t', { partitionBy }))).message).toContain(words);
  expect((await errorOf(() => spark.range(1).write.csv('t', { partitionBy: 'id' }))).message).toContain(
    'every column',
  );
  expect((await errorOf(() => write.json({ partitionBy: 'id' }))).message).toContain('Give it a path first');
  expect(await texts()).toEqual({});
});
