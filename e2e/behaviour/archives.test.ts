import { folderOf } from 'platform-under-test';
import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { zipOf } from '../../src/formats/testing/zip.ts';
import { createSession, F } from '../../src/sql.ts';

let sc: Context;
let spark: ReturnType<typeof createSession>;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
  spark = createSession(sc);
});
afterAll(() => sc.stop());

const archiveOf = (contents: Record<string, string | Uint8Array>) =>
  zipOf(...Object.entries(contents).map(([name, content]) => ({ name, content })));
const SALES = archiveOf({
  'sales/year=2024/b.csv': 'id\n2\n',
  'sales/year=2023/a.csv': 'id\n1\n',
  'sales/_SUCCESS': '',
  '__MACOSX/sales/year=2024/._b.csv': '\0',
});
const SOLD = [
  { id: 1, year: 2023 },
  { id: 2, year: 2024 },
];
/** `id,word` and `1,é`, from the zstd command. */
const ZSTD = Uint8Array.from(atob('KLUv/QRYaQAAaWQsd29yZAoxLMOpCvoVA4M='), (character) =>
  character.charCodeAt(0),
);

describe('a zip archive', () => {
  it('is a folder, also as a Blob without a name', async () => {
    for (const source of [new File([SALES], 'Sales.ZIP'), new Blob([SALES])])
      expect(await (await spark.read.csv(source)).collect()).toEqual(SOLD);
  });

  it('is followed by a path or a glob', async () => {
    const folder = await folderOf(sc, { 'all.zip': SALES });
    const pathsOf = async (path: string) =>
      (await sc.wholeTextFiles(`${folder}/${path}`).keys().collect()).map((key) =>
        key.slice(folder.length + 1),
      );
    expect(await pathsOf('all.zip/sales/year=2023/a.csv')).toEqual(['all.zip/sales/year=2023/a.csv']);
    expect(await pathsOf('*.zip/**/b.*')).toEqual(['all.zip/sales/year=2024/b.csv']);
    expect(await (await spark.read.csv(`${folder}/all.zip/sales`)).collect()).toEqual(SOLD);
    await expect(pathsOf('all.zip/sale')).rejects.toThrow(
      "there is no sale in it. The nearest names are 'sales'",
    );
  });

  it('holds files of any format, chosen by pathGlobFilter', async () => {
    const parquet = await (await spark.createDataFrame(SOLD)).write.parquet();
    const contents = { 'a.parquet': new Uint8Array(await parquet.arrayBuffer()), 'b.csv.zst': ZSTD };
    const file = new File([archiveOf(contents)], 'mixed.zip');
    expect(await (await spark.read.parquet(file, { pathGlobFilter: '*.parquet' })).collect()).toEqual(SOLD);
    expect(await sc.textFile(file, 2, { pathGlobFilter: '*.zst' }).collect()).toEqual(['id,word', '1,é']);
  });

  it('has its large files split among tasks', async () => {
    const content = `id,word\n${Array.from({ length: 1000 }, (_, n) => `${n},some words\n`)
      .join('')
      .repeat(600)}`;
    const frame = await spark.read.csv(new File([archiveOf({ 'large.csv': content })], 'large.zip'));
    expect(frame.rdd.getNumPartitions()).toBe(2);
    expect(await frame.agg(F.sum('id').alias('sum')).collect()).toEqual([{ sum: 600 * 499_500 }]);
  });

  it('stays one file with { unzip: false }, as a workbook or a jar always does', async () => {
    const workbook = new Blob([archiveOf({ '[Content_Types].xml': '<a/>' })]);
    const sizes = (source: Blob, options = {}) =>
      sc
        .binaryFiles(source, 1, options)
        .values()
        .map(({ length }) => length)
        .collect();
    expect(await sizes(new File([SALES], 'a.zip'), { unzip: false })).toEqual([SALES.length]);
    expect(await sizes(new File([SALES], 'a.jar'))).toEqual([SALES.length]);
    expect(await sizes(workbook)).toEqual([workbook.size]);
    await expect(spark.read.csv(workbook)).rejects.toThrow('Read a workbook with read.xlsx');
  });

  it('fails the job with the name of a damaged file', async () => {
    const file = new File([zipOf({ name: 'a.txt', content: 'one\n', checksum: 1 })], 'bad.zip');
    await expect(sc.textFile(file).count()).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining('bad.zip/a.txt is damaged (it fails its checksum)'),
    });
  });

  it('is not taken for one by its name alone', async () => {
    expect(await sc.textFile(new File(['plain\n'], 'a.zip')).collect()).toEqual(['plain']);
  });
});

it('zstd is read by every reader of text, also beside other files', async () => {
  const folder = await folderOf(sc, { 'a.csv.zst': ZSTD, 'b.csv': 'id,word\n2,b\n' });
  expect((await (await spark.read.csv(folder)).collect()).map(({ word }) => word)).toEqual(['é', 'b']);
  expect(await sc.textFile(new Blob([ZSTD]), 3).collect()).toEqual(['id,word', '1,é']);
  expect(await sc.wholeTextFiles(folder).values().first()).toBe('id,word\n1,é\n');
  expect(await (await spark.read.text(folder)).count()).toBe(4);
});
