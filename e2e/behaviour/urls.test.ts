/** What readers make of URLs. `url-transfers.test.ts` has how the bytes are fetched. */

import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { TaskPlan } from '../../src/driver/jobs/task-plan.ts';
import { Payloads } from '../../src/driver/shipping/payloads.ts';
import { zipOf } from '../../src/formats/testing/zip.ts';
import { createSession, F } from '../../src/sql.ts';
import type { Habits } from '../file-server.ts';
import { servedFiles } from './served-files.ts';
import { errorOf } from './shared-context.ts';

const { serve, bytesSent } = servedFiles();
const ROWS = 80_000;
/** The bytes of one of the table's four columns, all of which are doubles that do not repeat. */
const COLUMN_BYTES = 8 * ROWS;

let sc: Context;
let spark: ReturnType<typeof createSession>;
let parquet: Blob;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
  spark = createSession(sc);
  const rows = sc.range(0, ROWS, 1, 4).map((n) => ({ a: n + 0.5, b: n + 0.25, c: n / 7, d: n / 3 }));
  const frame = await spark.createDataFrame(rows, 'a double, b double, c double, d double');
  parquet = await frame.write.parquet({ compression: 'none' });
});
afterAll(() => sc.stop());

describe('Parquet', () => {
  it.each<Habits>([{}, { version: 'date', cors: 'hides-headers' }, { version: 'none' }])(
    'costs its footer to count, and a query its columns and row groups, with %j',
    async (habits) => {
      const url = await serve('table.parquet', parquet, habits);
      const frame = await spark.read.parquet(url);
      expect(await frame.count()).toBe(ROWS);
      expect(await bytesSent(url)).toBeLessThan(40_000);

      expect(await frame.agg(F.sum('b').alias('b')).collect()).toEqual([
        { b: (ROWS * (ROWS - 1)) / 2 + ROWS / 4 },
      ]);
      expect(await bytesSent(url)).toBeLessThan(1.05 * COLUMN_BYTES);
      expect(await frame.filter('a = 79999.5').select('b').collect()).toEqual([{ b: 79_999.25 }]);
      expect(await bytesSent(url)).toBeLessThan((1.05 * COLUMN_BYTES) / 4);
    },
  );

  it('fails a query once its file has been replaced', async () => {
    const frame = await spark.read.parquet(await serve('replaced.parquet', parquet));
    await serve('replaced.parquet', new Blob([parquet.slice(0, 99), 'x', parquet.slice(100)]));
    expect(await errorOf(() => frame.agg(F.sum('c')).collect())).toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining('replaced.parquet changed on its server'),
    });
  });
});

it('one file of a zip archive costs little more than itself', async () => {
  const other = { name: 'other.bin', content: new Uint8Array(await parquet.arrayBuffer()), isStored: true };
  const url = await serve('both.zip', zipOf(other, { name: 'a.csv', content: 'id\n1\n' }));
  expect(await (await spark.read.csv(url, { pathGlobFilter: '*.csv' })).collect()).toEqual([{ id: 1 }]);
  expect(await bytesSent(url)).toBeLessThan(150_000);
});

it('a CSV is fetched once for its opening and all queries', async () => {
  const text = `id\n${'12345\n'.repeat(200_000)}`;
  const url = await serve('long.csv', text);
  const frame = await spark.read.csv(url);
  expect([await frame.filter('id > 0').count(), await frame.distinct().count()]).toEqual([200_000, 1]);
  expect(await bytesSent(url)).toBe(text.length);
});

it("a signed URL's token and a header's are in nothing that a peer gets, and in no event, plan, row or error", async () => {
  const seen: unknown[] = [];
  for (const name of ['job-started', 'job-ended', 'stage-started', 'task-ended', 'log'] as const)
    onTestFinished(sc.on(name, (event) => seen.push(event)));
  const [taskFiles, code] = [
    vi.spyOn(TaskPlan.prototype, 'file'),
    vi.spyOn(Payloads.prototype, 'publishCode'),
  ];
  onTestFinished(() => void vi.restoreAllMocks());
  const needs = { query: 'sig=SECRET', authorization: 'Bearer SECRET' };
  const options = { headers: { Authorization: needs.authorization } };
  const url = await serve('signed.csv', `a,b\n${'1,2\n'.repeat(50_000)}3\n`, { needs });
  const signed = `${url}?${needs.query}`;

  const frame = await spark.read.csv(signed, { ...options, mode: 'permissive' });
  expect(await frame.select(F.inputFileName().alias('file')).distinct().collect()).toEqual([{ file: url }]);
  const lines = sc.textFile(signed, 2, options);
  expect(await lines.count()).toBe(50_002);
  seen.push(await frame.explain(), lines.toDebugString(), sc.status());
  for (const failing of [
    () => spark.read.csv(signed, options),
    () => spark.read.parquet([signed, new URL(signed)], options),
    () => sc.textFile(`${signed}-expired`, 1, options).count(),
    () => sc.textFile(`missing.csv?${needs.query}`).count(),
  ]) {
    const { message, stack, cause } = await errorOf(failing);
    seen.push(message, stack, String(cause));
  }
  const sent = JSON.stringify([
    taskFiles.mock.results,
    code.mock.calls.map(([raw]) => new TextDecoder().decode(raw)),
  ]);
  expect([sent.includes('signed.csv'), sent.includes('SECRET')]).toEqual([true, false]);
  const text = JSON.stringify(seen);
  expect(text).toContain('signed.csv');
  expect(text.match(/.{0,80}SECRET/g)).toBeNull();
});

describe("a response's charset", () => {
  const bytesOf = (text: string) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  const FILLER = 'x\n'.repeat(5000);

  it.each<[string, string | Uint8Array, string]>([
    ['windows-1251', bytesOf('\xcc\xe8\xf0'), 'Мир'],
    ['"Shift_JIS"', bytesOf('\x93\xfa\x96\x7b'), '日本'],
    ['iso-8859-2', bytesOf('\xa3\xf3d\xbc'), 'Łódź'],
    ['ISO-8859-1', bytesOf('caf\xe9'), 'café'],
    ['ISO-8859-1', 'café', 'café'],
    ['binary', 'café', 'café'],
  ])('%s gives every reader the right text, without a warning (%#)', async (charset, last, word) => {
    const warnings: string[] = [];
    onTestFinished(sc.on('log', ({ message }) => warnings.push(message)));
    const type = `text/html; charset=${charset}`;
    const url = await serve('export.php', new Blob([`word\n${FILLER}`, last]), { type });
    expect((await (await spark.read.csv(url)).collect()).at(-1)).toEqual({ word });
    expect((await sc.textFile(url, 2).collect()).at(-1)).toBe(word);
    expect((await sc.wholeTextFiles([url]).values().first()).slice(-word.length)).toBe(word);
    expect(warnings).toEqual([]);
  });

  it('gives way to the option, to a byte-order mark, and to text that is plainly UTF-8', async () => {
    const read = async (body: BodyInit, encoding?: string) =>
      sc
        .textFile(await serve('marked.txt', body, { type: 'text/plain; charset=windows-1251' }), 1, {
          encoding,
        })
        .first();
    expect(await read(bytesOf('\xe9'), 'latin1')).toBe('é');
    expect(await read('\ufeffé')).toBe('é');
    expect(await read('Привет, мир')).toBe('Привет, мир');
  });

  it("is each file's own in a list", async () => {
    const urls = [
      await serve('a.csv', bytesOf('word\n\xcc\xe8\xf0\n'), { type: 'text/csv;charset=windows-1251' }),
      await serve('b.csv', bytesOf('word\n\xa3\xf3d\xbc\n'), { type: 'text/csv;charset=iso-8859-2' }),
    ];
    expect(await (await spark.read.csv(urls)).collect()).toEqual([{ word: 'Мир' }, { word: 'Łódź' }]);
  });
});
