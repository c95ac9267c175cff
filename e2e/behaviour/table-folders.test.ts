import { folderOf } from 'platform-under-test';
import { type DataFrame, F } from 'tabcluster/sql';
import { describe, expect, it } from 'vitest';
import { zipOf } from '../../src/formats/testing/zip.ts';
import { errorOf } from './shared-context.ts';
import { sessionForFile, tuples } from './shared-session.ts';

const { sc, spark, warnings, planOf } = await sessionForFile();

const typesOf = (frame: DataFrame): string => frame.dtypes.map((pair) => pair.join(' ')).join(', ');
const messageOf = async (run: () => unknown): Promise<string> => (await errorOf(run)).message;
const gzip = (text: string): Promise<Blob> =>
  new Response(new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'))).blob();
const parquet = async (schema: string, ...rows: unknown[][]): Promise<Blob> =>
  (await spark.createDataFrame(rows, schema)).write.parquet();

describe('many CSV files', () => {
  it('have their columns matched by name, and their types decided over all of them', async () => {
    const folder = await folderOf(sc, {
      'a.csv': 'zip,amount,day\n10001,1,01/02/2024\n94105,2,03/04/2024\n',
      'b.csv': 'Day;ZIP;amount\r\n25/12/2024;02134;2.5\r\n',
      'c.csv.gz': await gzip('zip,amount,day\n60601,,\n'),
      'd-empty.csv': '',
      'e-header.csv': 'zip,amount,day\n',
      _SUCCESS: '',
    });
    const frame = await spark.read.csv(folder);
    expect(typesOf(frame)).toBe('zip string, amount double, day date');
    expect(await tuples(frame.select('zip', 'amount', F.col('day').cast('string')))).toEqual([
      ['10001', 1, '2024-02-01'],
      ['94105', 2, '2024-04-03'],
      ['02134', 2.5, '2024-12-25'],
      ['60601', null, null],
    ]);
    expect(await frame.count()).toBe(4);
    expect(warnings).toEqual([]);
  });

  it('lose no row of a part that looks like a header by itself, and keep rows of NULLs', async () => {
    const folder = await folderOf(sc, {
      'part-0.csv': '1,ann,2.5\n2,bob,3.5\n3,cy,4.5\n',
      'part-1.csv': ',name,\n',
      'part-2.csv': '4,"a;b;c;d",1\n,,\n',
    });
    expect((await tuples(await spark.read.csv(folder))).slice(3)).toEqual([
      [null, 'name', null],
      [4, 'a;b;c;d', 1],
      [null, null, null],
    ]);
    expect(warnings).toEqual([]);
  });

  it('warn of a header in doubt if no other file bears it out', async () => {
    const text = 'Ann,Paris\nBob,Rome\nCy,Oslo\n';
    await spark.read.csv(await folderOf(sc, { 'a.csv': text, 'b.csv': 'Ann,Paris\nDi,Riga\n' }));
    expect(warnings).toEqual([]);
    await spark.read.csv(await folderOf(sc, { 'a.csv': text, 'b.csv': '', 'c.csv': await gzip('') }));
    expect(warnings).toEqual([expect.stringMatching(/a\.csv, line 1: .* may be data/)]);
  });

  it('take no unusual decimal mark from files with another separator', async () => {
    const [commas, points] = ['id;price\n1;1.234,5\n2;2,5\n3;7,25\n', 'id,price\n1,1.25\n2,2.5\n3,7.25\n'];
    const read = async (a: string, b: string, options = {}) =>
      (await tuples(await spark.read.csv(await folderOf(sc, { 'a.csv': a, 'b.csv': b }), options)))[3];
    expect(await messageOf(() => read(commas, 'id,price\n4,1.234\n'))).toMatch(
      /b\.csv, line 2: the number "1.234" .* another separator show a decimal comma/,
    );
    expect(await messageOf(() => read(points, 'id;price\n4;1,234\n'))).toMatch(
      /b\.csv, line 2: .* decimal point/,
    );
    expect(await read(commas, 'id,price\n4,1.234\n', { decimal: ',' })).toEqual([4, 1234]);
    expect(await read(commas, 'id;price\n4;1.234\n')).toEqual([4, 1234]);
    expect(await read(points, 'id\tprice\n4\t1.234\n')).toEqual([4, 1.234]);
  });

  it("are read with Spark's backslashes where they have Spark's names", async () => {
    const text = 'id,note\n1,"a \\"b\\", c:\\\\d"\n';
    const folder = await folderOf(sc, {
      'part-00000-94fd1f8c-69fb-44c8-899c-e979baf62de3-c000.csv': text,
      'part-00001-c000.csv': 'id,note\n2,"e, c:\\"\n',
    });
    expect(await tuples(await spark.read.csv(folder))).toEqual([
      [1, 'a "b", c:\\d'],
      [2, 'e, c:\\'],
    ]);
  });

  const LEAD = 'id,name,city\n1,ann,Oslo\n2,bob,Rome\n3,cy,Bern\n4,di,Riga\n';

  it.each([
    [
      'another column',
      LEAD,
      'id,name,town\n5,ed,Pisa\n',
      {},
      /b\.csv, line 1: the header lacks "city" and has "town".*mergeSchema/,
    ],
    [
      'no header',
      LEAD,
      '5,ed,Pisa\n6,flo,Linz\n',
      {},
      /b\.csv, line 1: the first row is "5", "ed", "Pisa", but .*a\.csv has the header/,
    ],
    [
      'no header, under a schema',
      LEAD,
      '5,ed,Pisa\n',
      { schema: 'id int, name string, city string' },
      /b\.csv, line 1: the first row is "5"/,
    ],
    [
      'a header of its own',
      '1,2\n3,4\n5,6\n7,8\n9,10\n11,12\n',
      'id,size\n1,2\n3,4\n',
      {},
      /b\.csv, line 1: the first row looks like a header/,
    ],
    [
      'names that differ only in case, in another order',
      'a,A\n1,2\n3,4\n',
      'A,a\n6,5\n',
      {},
      /b\.csv, line 1: the header has "A" in column 1 and "a" in column 2, but .*a\.csv has "a" in column 1/,
    ],
    [
      'a repeated name in other places',
      'n,n,id\n1,2,3\n4,5,6\n',
      'id,n,n\n9,7,8\n',
      { mergeSchema: true },
      /b\.csv, line 1: the header has "n" in column 2 and "n" in column 3/,
    ],
    [
      'one of two columns that share a name',
      'id,n,N\n1,2,3\n4,5,6\n',
      'id,n\n7,8\n',
      {},
      /b\.csv, line 1: the header has "n" in column 2, but/,
    ],
    ['a long row', LEAD, 'id,name,city\n5,ed,Pisa\n6,flo,Linz,?\n', {}, /b\.csv, line 3: /],
    ['wider rows', '1,2\n3,4\n5,6\n7,8\n', '1,2,3\n', {}, /b\.csv, line 1: /],
    [
      'a cell of another type',
      LEAD,
      'id,name,city\n5,ed,Pisa\nsix,flo,Linz\n',
      { schema: 'id int' },
      /b\.csv, line 3: "six"/,
    ],
    [
      'an ambiguous date',
      'n,day\n1,\n2,\n3,\n4,\n5,\n6,\n7,\n',
      'n,day\n1,\n2,01/02/2024\n',
      {},
      /b\.csv, line 3: the date "01\/02\/2024"/,
    ],
  ])('refuse a file with %s, by its name and line', async (_, first, second, options, message) => {
    const folder = await folderOf(sc, { 'a.csv': first, 'b.csv': second });
    expect(await errorOf(() => spark.read.csv(folder, options))).toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringMatching(message),
    });
  });

  it('blame the odd one among them, even if it is the largest', async () => {
    const folder = await folderOf(sc, { 'a.csv': 'id\n1\n', 'b.csv': 'id,more\n2,3\n', 'c.csv': 'id\n4\n' });
    expect(await messageOf(() => spark.read.csv(folder))).toContain('b.csv, line 1: the header has "more"');
  });

  it('may repeat a name in the same places, or one that the schema does not read', async () => {
    const alike = await folderOf(sc, { 'a.csv': 'n,N,id,age\n1,2,3,4\n', 'b.csv': 'n,N,age,id\n5,6,8,7\n' });
    expect(await (await spark.read.csv(alike)).collect()).toEqual([
      { n0: 1, N1: 2, id: 3, age: 4 },
      { n0: 5, N1: 6, id: 7, age: 8 },
    ]);
    const moved = await folderOf(sc, { 'a.csv': 'n,N,id\n1,2,3\n', 'b.csv': 'id,N,n\n7,6,5\n' });
    expect(await tuples(await spark.read.csv(moved, { schema: 'id int' }))).toEqual([[3], [7]]);
  });

  it('may have different columns with mergeSchema', async () => {
    const folder = await folderOf(sc, { 'a.csv': 'id,name\n1,ann\n', 'b.csv': 'age,id\n40,2\n' });
    expect(await (await spark.read.csv(folder, { mergeSchema: true })).collect()).toEqual([
      { id: 1, name: 'ann', age: null },
      { id: 2, name: null, age: 40 },
    ]);
    expect(warnings).toEqual([]);
  });

  it('count their malformed rows together, and warn of them without flooding', async () => {
    const files = Array.from({ length: 30 }, (_, index) => [`${10 + index}.csv`, `id,n\n${index},1\nx,2\n`]);
    const malformedRows = sc.accumulator(0);
    const options = { schema: 'id int, n int', mode: 'dropmalformed', malformedRows } as const;
    const frame = await spark.read.csv(await folderOf(sc, Object.fromEntries(files)), options);
    expect([await frame.count(), malformedRows.value]).toEqual([30, 30]);
    expect(warnings).toHaveLength(13);
    expect(warnings.at(-1)).toContain('18 more warnings, and 30 malformed rows in all');
  });

  it('are packed where they are small and split where they are large, in order', async () => {
    const rows = (from: number, to: number) =>
      `id,note\n${Array.from({ length: to - from }, (_, at) => `${from + at},"two\nlines of padding"\n`).join('')}`;
    const small = Array.from({ length: 300 }, (_, index) => [`a${1000 + index}.csv`, rows(index, index + 1)]);
    const folder = await folderOf(sc, {
      ...Object.fromEntries(small),
      'b.csv': rows(300, 400_000),
      'c.csv': 'id,note\n400000.5,x\n',
    });
    const ids = (await spark.read.csv(folder)).select('id').rdd.map(({ id }) => id as number);
    const partitions = await ids.glom().collect();
    expect(partitions.flat()).toEqual([...Array(400_000).keys(), 400_000.5]);
    expect(partitions.length).toBeLessThan(10);
    expect(Math.max(...partitions.map(({ length }) => length))).toBeLessThan(300_000);
  });
});

describe('many JSON files', () => {
  it('have the fields of all their records, and a warning names the files that disagree', async () => {
    const folder = await folderOf(sc, {
      'a.json': '{"id":1,"tag":7,"at":{"x":1}}\n',
      'b.json': '[{"id":2.5,"at":{"y":"up"}},\n{"tag":"new"}]',
      'c.json': '',
    });
    expect(await (await spark.read.json(folder)).collect()).toEqual([
      { at: { x: 1, y: null }, id: 1, tag: '7' },
      { at: { x: null, y: 'up' }, id: 2.5, tag: null },
      { at: null, id: null, tag: 'new' },
    ]);
    expect(warnings).toEqual([
      expect.stringContaining(
        `a number on line 1 of ${folder}/a.json, and a string on line 2 of ${folder}/b.json`,
      ),
    ]);
  });

  it('refuse a broken one by its name and line', async () => {
    const folder = await folderOf(sc, { 'a.json': '{"id":1}\n', 'b.json': '{"id":2}\n{"id":}\n' });
    expect(await messageOf(() => spark.read.json(folder))).toContain(`${folder}/b.json, line 2: `);
  });
});

describe('many Parquet files', () => {
  it('are matched by name and widened, and a filter still finds every row', async () => {
    const folder = await folderOf(sc, {
      'a.parquet': await parquet('id int, at date, s struct<x int>', [1, new Date(864e5), { x: 1 }]),
      'b.parquet': await parquet('s struct<y string, x long>, at timestamp, ID double, more string', [
        { y: 'up', x: 2 },
        new Date(5),
        2.5,
        'new',
      ]),
    });
    const frame = await spark.read.parquet(folder);
    expect(await frame.collect()).toEqual([
      { id: 1, at: new Date(864e5), s: { x: 1, y: null }, more: null },
      { id: 2.5, at: new Date(5), s: { x: 2, y: 'up' }, more: 'new' },
    ]);
    expect(warnings).toEqual([expect.stringContaining('a.parquet has no column "more"')]);
    expect(
      await tuples(frame.filter("at > timestamp '1970-01-01 12:00:00' and more is null").select('id')),
    ).toEqual([[1]]);
  });

  it('are refused where no type holds a column, or a value would change', async () => {
    const [small, text, large, real] = await Promise.all([
      parquet('id int', [1]),
      parquet('id string', ['x']),
      parquet('id long', [2n ** 60n + 1n]),
      parquet('id double', [0.5]),
    ]);
    const mixed = await folderOf(sc, { 'a.parquet': small, 'b.parquet': text });
    expect(await messageOf(() => spark.read.parquet(mixed))).toMatch(
      /b\.parquet has the column "id" as string, but .*a\.parquet has it as int/,
    );
    const inexact = await spark.read.parquet(await folderOf(sc, { 'a.parquet': large, 'b.parquet': real }));
    expect(await messageOf(() => inexact.collect())).toContain(
      'a.parquet: 1152921504606846977 in the column "id"',
    );
  });
});

describe('key=value folders', () => {
  const SALES = {
    'year=2023/city=S%C3%A3o Paulo/part-0.csv': 'n\n1\n2\n',
    'year=2023/city=a%2Fb%3Dc/part-0.csv': 'n\n3\n',
    'year=2024/city=Oslo/part-0.csv': 'n\n4\n',
    'year=__HIVE_DEFAULT_PARTITION__/city=__HIVE_DEFAULT_PARTITION__/part-0.csv': 'n\n5\n',
  };

  it('keep a time with a zone as text, as in Spark', async () => {
    const frame = await spark.read.csv(
      await folderOf(sc, { 'at=2024-01-31%2012%3A00%3A00Z/a.csv': 'n\n1\n' }),
    );
    expect(await frame.collect()).toEqual([{ n: 1, at: '2024-01-31 12:00:00Z' }]);
  });

  it('become columns', async () => {
    const folder = await folderOf(sc, SALES);
    const frame = await spark.read.csv(folder);
    expect(typesOf(frame)).toBe('n int, year int, city string');
    expect(await tuples(frame)).toEqual([
      [1, 2023, 'São Paulo'],
      [2, 2023, 'São Paulo'],
      [3, 2023, 'a/b=c'],
      [4, 2024, 'Oslo'],
      [5, null, null],
    ]);
    expect(await tuples(await spark.read.csv(`${folder}/year=2024`))).toEqual([[4, 'Oslo']]);
    expect(await tuples(await spark.read.csv(`${folder}/year=*4/*/*.csv`))).toEqual([[4, 2024, 'Oslo']]);
    expect(typesOf(await spark.read.csv(folder, { schema: 'year string, n long' }))).toBe(
      'n bigint, year string, city string',
    );
    expect((await spark.read.text(folder, { recursiveFileLookup: true })).columns).toEqual(['value']);
  });

  it.each([
    ['year = 2024', 1, [4]],
    ["year <> 2024 and (city like 'S%' or city = 'Oslo') and n > 1", 1, [2]],
    ['year is null', 1, [5]],
    ['year % 2 = 1', 2, [1, 2, 3]],
    ['year > 3000', 0, []],
    ['year = 2024 or n = 1', 4, [1, 4]],
    ["input_file_name() like '%Oslo%'", 1, [4]],
  ])('are pruned by %s', async (condition, files, wanted) => {
    const frame = (await spark.read.csv(await folderOf(sc, SALES))).filter(condition);
    expect(await planOf(frame)).toContain(`Files: ${files} of 4`);
    expect(frame.columns).toEqual(['n', 'year', 'city']);
    expect((await tuples(frame.select('n'))).flat()).toEqual(wanted);
  });

  it.each([
    ['zip=02134', 'zip=10001', 'The folder zip=02134 is read as the number 2134.'],
    ['v=1.1', 'v=1.10', 'The folders v=1.1 and v=1.10 are both read as the number 1.1.'],
  ])('warn when %s and %s lose their spelling, unless the types are asked for', async (a, b, loss) => {
    const folder = await folderOf(sc, {
      [`month=01/${a}/a.csv`]: 'n\n1\n',
      [`month=12/${b}/a.csv`]: 'n\n2\n',
    });
    await spark.read.csv(folder, { inferFolderTypes: true });
    await spark.read.csv(folder, { inferFolderTypes: false });
    await spark.read.csv(folder, { schema: `n int, ${a.split('=')[0]} double` });
    expect(warnings).toEqual([]);
    await spark.read.csv(folder);
    expect(warnings).toEqual([expect.stringContaining(`${loss} Set { inferFolderTypes: false }`)]);
  });

  it('count inside a group of alternatives that holds slashes', async () => {
    const paths = ['a=0/y=2023/m=11', 'a=0/y=2023/m=12', 'a=0/y=2024/m=1'];
    const folder = await folderOf(sc, Object.fromEntries(paths.map((path) => [`${path}/a.csv`, 'n\n7\n'])));
    expect(await tuples(await spark.read.csv(`${folder}/a=0/y={2023/m=12,2024/m=1}`))).toEqual([
      [7, 2023, 12],
      [7, 2024, 1],
    ]);
  });

  it('must be the same for every file', async () => {
    const folder = await folderOf(sc, { ...SALES, 'extra.csv': 'n\n6\n' });
    expect(await messageOf(() => spark.read.csv(folder))).toMatch(
      /extra\.csv lies under none, but .* under year=…\/city=…/,
    );
  });
});

describe('a hidden name', () => {
  it('gets a warning if it looks like the data, in a folder, a glob or an archive', async () => {
    const contents = {
      'DSC_1.JPG': '1',
      '_DSC2.JPG': '2',
      'in/_DSC3.jpg': '3',
      _SUCCESS: '',
      '._DSC_1.JPG': '',
    };
    const folder = await folderOf(sc, contents);
    const archive = zipOf(...Object.entries(contents).map(([name, content]) => ({ name, content })));
    expect(await sc.binaryFiles([folder, `${folder}/**/_D*`]).count()).toBe(3);
    expect(await sc.binaryFiles(folder, 1, { pathGlobFilter: '[!_]*' }).count()).toBe(1);
    expect(warnings).toEqual([]);
    for (const source of [folder, `${folder}/*.JPG`, new File([archive], 'a.zip')])
      expect(await sc.binaryFiles(source).count()).toBe(1);
    expect(warnings.map((warning) => warning.replace(/ is skipped, since.*/, ''))).toEqual([
      `${folder}/_DSC2.JPG, like 1 other file,`,
      `${folder}/_DSC2.JPG`,
      'a.zip/_DSC2.JPG, like 1 other file,',
    ]);
  });

  it("gets a warning if it is a table's log", async () => {
    const part = await parquet('n int', [1]);
    await spark.read.parquet(await folderOf(sc, { 'part-0.parquet': part, '_delta_log/0.json': '{}' }));
    expect(warnings).toEqual([expect.stringContaining('_delta_log is the log of a Delta Lake table')]);
  });
});

describe('inputFileName', () => {
  it("gives a row's file, through filters, joins and unions", async () => {
    const folder = await folderOf(sc, { 'a.txt': 'one\ntwo\n', 'b.txt': 'three\n' });
    const [lines, alone] = [await spark.read.text(folder), await spark.read.text(`${folder}/b.txt`)];
    const counts = async (frame: DataFrame) =>
      Object.fromEntries((await tuples(frame.groupBy(F.inputFileName()).count())) as [string, number][]);
    const [a, b] = [`${folder}/a.txt`, `${folder}/b.txt`];
    expect(await counts(lines)).toEqual({ [a]: 2, [b]: 1 });
    expect(await counts(lines.filter("value <> 'one'").union(alone).orderBy('value'))).toEqual({
      [a]: 1,
      [b]: 2,
    });
    const wanted = await spark.createDataFrame([['two'], ['four']], 'value string');
    expect(await counts(wanted.join(lines, 'value', 'left'))).toEqual({ [a]: 1, null: 1 });
    const sized = await spark.createDataFrame([['two', 3]], 'value string, size int');
    expect(await tuples(lines.join(sized, 'value').select('size', F.inputFileName()))).toEqual([[3, a]]);
    const twice = alone.withColumn('file', F.inputFileName()).select('*', F.inputFileName());
    expect(await twice.collect()).toEqual([{ value: 'three', file: b, 'input_file_name()': b }]);
    for (const frame of [wanted, lines.groupBy('value').count(), lines.join(alone, 'value')])
      expect(await messageOf(() => frame.select(F.inputFileName()))).toContain('has no single answer');
    expect(await messageOf(() => lines.join(wanted, F.inputFileName().isNull()))).toContain(
      'has no single answer',
    );
  });

  it('goes with whole texts', async () => {
    const folder = await folderOf(sc, { 'a.txt': 'one\ntwo\n', 'b.txt': '' });
    const texts = await spark.read.text(folder, { wholetext: true });
    expect(await tuples(texts.select(F.inputFileName(), 'value'))).toEqual([
      [`${folder}/a.txt`, 'one\ntwo\n'],
      [`${folder}/b.txt`, ''],
    ]);
  });
});
