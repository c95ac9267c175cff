import { folderOf } from 'platform-under-test';
import {
  ArrayType,
  createSession,
  DecimalType,
  F,
  IntegerType,
  LongType,
  MapType,
  Row,
  StringType,
  StructField,
  StructType,
} from 'tabcluster/sql';
import { describe, expect, test } from 'vitest';
import { contextWithOut } from './shared-output.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { sc, spark, printed } = await sessionForFile();
const file = (text: string) => new File([text], 'table.csv');

describe('a reader', () => {
  test('takes options in any letter case, with values as text', async () => {
    const reader = spark.read
      .format('CSV')
      .option('HEADER', 'True')
      .options({ delimiter: '|', inferschema: 'false' });
    expect(await reader.load(file('1|2\n03|4\n')).then((frame) => frame.collect())).toEqual([
      { 1: '03', 2: '4' },
    ]);
    const kept = reader.options({ ignoreLeadingWhiteSpace: false, multiLine: 'true' });
    expect(await tuples(await kept.csv(file('a|b\n x|y\n')))).toEqual([[' x', 'y']]);
  });

  test("leaves nothing of one read in the next, and lets a call's own options win", async () => {
    const base = spark.read.option('header', false);
    await base.option('sep', ';').schema('x string').csv(file('1,2\n'));
    expect(await tuples(await base.csv(file('1,2\n')))).toEqual([[1, 2]]);
    expect((await base.csv(file('a,b\n1,2\n'), { header: true })).columns).toEqual(['a', 'b']);
    expect((await spark.read.csv(file('a,b\n1,2\n'))).columns).toEqual(['a', 'b']);
  });

  test('refuses by name what it would have to ignore', async () => {
    await expect(spark.read.option('samplingRatio', 0.1).csv(file('a\n'))).rejects.toThrow(
      'no option "samplingRatio"',
    );
    await expect(spark.read.option('header', true).json(file('{}'))).rejects.toThrow('no option "header"');
    expect(() => spark.read.option('header', 'yes')).toThrow('header must be true or false');
    expect(() => spark.read.format('jdbc')).toThrow('but is "jdbc"');
    const uneven = spark.read.options({ ignoreLeadingWhiteSpace: true, ignoreTrailingWhiteSpace: false });
    await expect(uneven.csv(file('a\n'))).rejects.toThrow('cannot differ');
  });
});

test('saves and loads by format, with a schema that picks from Parquet', async () => {
  const { sc: writing, written, texts } = await contextWithOut();
  const session = createSession(writing);
  const frame = await session.createDataFrame([[1, 'a', 'x']], 'id int, name string, part string');
  await frame.write.format('csv').option('header', 'false').option('Delimiter', ';').save('text');
  await frame.write.format('csv').mode('ignore').save('text');
  expect(Object.values(await texts()).join('')).toBe('1;a;x\n');
  await expect(frame.write.option('quoteAll', true).csv('other')).rejects.toThrow('no option "quoteAll"');

  await frame.write.partitionBy('part').option('compression', 'uncompressed').option('path', 'table').save();
  const stored = Object.entries(await written()).map(async ([path, part]) => [
    path,
    new Uint8Array(await part.arrayBuffer()),
  ]);
  const folder = `${await folderOf(writing, Object.fromEntries(await Promise.all(stored)))}/table`;
  const picked = await session.read.schema('ID long, absent string').load(folder);
  expect(await picked.collect()).toEqual([{ ID: 1, absent: null, part: 'x' }]);
  expect(await picked.alias('a').join(picked.alias('b'), 'ID').count()).toBe(1);
  await expect(session.read.schema('name int').parquet(folder)).rejects.toThrow(
    'the files have it as STRING',
  );
});

describe('the type classes', () => {
  const person = () =>
    new StructType([new StructField('id', new LongType(), false)])
      .add('tags', new ArrayType(new StringType(), false))
      .add(
        'home',
        new StructType().add('city', 'string').add('rates', new MapType('string', new DecimalType(5, 2))),
      );

  test('make a schema that a DataFrame gives back', async () => {
    const { schema } = await spark.createDataFrame([[1, ['a'], null]], person());
    expect(schema.equals(person())).toBe(true);
    expect(schema.equals(StructType.fromDDL(String(person())))).toBe(false);
    expect(schema.fields[0]).toStrictEqual({ name: 'id', type: 'long', nullable: false });
    expect(schema.fields.map(({ dataType }) => dataType.constructor)).toEqual([
      LongType,
      ArrayType,
      StructType,
    ]);
    await expect(spark.createDataFrame([[1, [null], null]], person())).rejects.toThrow('tags');
  });

  test('go wherever a type goes', async () => {
    const pair = new StructType().add('n', new IntegerType());
    const frame = (await spark.read.schema(pair).csv(file('7\n'))).select(
      F.col('n').astype(new StringType()),
      F.udf((n: number) => [n], new ArrayType(new IntegerType()))('n'),
      F.fromJson(F.lit('{"n": 1}'), pair),
    );
    expect(await tuples(frame)).toEqual([['7', [7], { n: 1 }]]);
    expect(await tuples(await spark.createDataFrame([1], new IntegerType()))).toEqual([[1]]);
  });

  test('print to the depth that is asked for', async () => {
    const frame = await spark.createDataFrame([], person());
    const lines = async (depth?: number) =>
      (await printed(() => frame.printSchema(depth))).match(/-- \w+/g)?.join(' ');
    expect(await lines(1)).toBe('-- id -- tags -- home');
    expect(await lines(2)).toBe('-- id -- tags -- element -- home -- city -- rates');
    expect(await lines()).toBe('-- id -- tags -- element -- home -- city -- rates -- key -- value');
  });
});

test('Row makes rows, on the driver and in tasks', async () => {
  const Person = Row('name', 'age');
  const rows: Row[] = [Person('Ada', 36), Row({ name: 'Alan', age: 41 })];
  expect(await (await spark.createDataFrame(rows)).collect()).toEqual(rows);
  const made = sc.parallelize([1]).flatMap((age) => [Person('Bo', age), Row({ name: 'Cy', age })]);
  expect(await tuples(await made.toDF())).toEqual([
    ['Bo', 1],
    ['Cy', 1],
  ]);
});

test('withField and dropFields change a struct, and keep a NULL one', async () => {
  const frame = await spark.createDataFrame(
    [[{ a: 1, b: { c: 2, d: 3 } }], [null]],
    's struct<a: int, b: struct<c: int, d: int>>',
  );
  const changed = F.col('s')
    .withField('b.c', F.lit('x'))
    .withField('e', F.lit(4))
    .dropFields('a', 'b.d', 'none');
  expect(await tuples(frame.select(changed))).toEqual([[{ b: { c: 'x' }, e: 4 }], [null]]);
  expect(() => frame.select(F.col('s').dropFields('a', 'b'))).toThrow('CANNOT_DROP_ALL_FIELDS');
});
