/** A scan gives the same rows from the columns that a survey kept as it does from the file's bytes. */

import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { ByteSource } from '../../core/kernel.ts';
import { writtenTables } from '../testing/dialects.ts';
import { memorySource, rowsOf, runRanges } from '../testing/files.ts';
import { fieldsFrom } from '../testing/tables.ts';
import { scanCsv, surveyCsv } from './kernels.ts';
import { type CsvRequest, openCsvFile } from './open.ts';

const RUNS = { seed: Number(process.env.CSV_SEED ?? 77), numRuns: Number(process.env.CSV_RUNS ?? 200) };

/** Opens a file on a stand-in for an executor, which keeps up to `room` blocks. */
async function openKeeping(
  text: string | Uint8Array,
  request: CsvRequest = {},
  { splits = 1, room = Infinity } = {},
) {
  const plain = memorySource(text);
  const blocks = new Map<string, Uint8Array>();
  let reads = 0;
  const file: ByteSource = {
    ...plain,
    read(start, end) {
      reads++;
      return plain.read(start, end);
    },
    derived: {
      async put(added) {
        if (blocks.size + added.length > room) return false;
        for (const { id, bytes } of added) blocks.set(id, bytes);
        return true;
      },
      get: async (ids) =>
        ids.every((id) => blocks.has(id)) ? ids.map((id) => blocks.get(id) as Uint8Array) : [],
    },
  };
  const opened = await openCsvFile(file, request, splits, (work) => runRanges(surveyCsv, file, work));

  /** Checks a scan against one of the bytes alone, and says whether it had to read the file. */
  async function scanReadsFile(names = opened.columns.map(({ name }) => name)): Promise<boolean> {
    const columns = opened.columns.filter(({ name }) => names.includes(name));
    const work = { settings: { ...opened.format, columns }, ranges: opened.splits };
    reads = 0;
    const [kept, parsed] = [await runRanges(scanCsv, file, work), await runRanges(scanCsv, plain, work)];
    const [got, wanted] = [rowsOf(kept), rowsOf(parsed)];
    const differing = wanted.findIndex((row, at) =>
      row.some((value, column) => !isSame(value, got[at]?.[column])),
    );
    expect([got.length, got[differing]]).toEqual([wanted.length, wanted[differing]]);
    return reads > 0;
  }
  return { blocks, scanReadsFile };
}

function isSame(a: unknown, b: unknown): boolean {
  return a instanceof Uint8Array ? String(a) === String(b) : Object.is(a, b);
}

const table = (header: string, rows: number, line: (row: number) => string) =>
  `${header}\n${Array.from({ length: rows }, (_, row) => line(row)).join('\n')}\n`;

describe('a scan that follows a survey', () => {
  const ORDERS = table('id,big,price,day,at,flag,city,note,sparse,spelled', 70_000, (row) =>
    [
      row - 500,
      row * 1e6,
      row % 999 === 0 ? 'NA' : (row % 4001) / 8 - 100,
      `2024-01-${10 + (row % 20)}`,
      `2024-01-10 10:${10 + (row % 50)}`,
      row % 3 === 0,
      ['oslo', '', '""', 'NA', '"NA"', `東京${row >> 8}`][row % 6],
      `a note that is of row ${row - Number(row % 10 === 1)}`,
      row > 40_000 && row % 7 === 0 ? row : '',
      `"${1 + (row % 900)},250.5"`,
    ].join(),
  );

  test('reads no byte of the file again, whatever the types and however many batches', async () => {
    const { scanReadsFile } = await openKeeping(ORDERS, { nullValues: ['NA'] });
    expect([await scanReadsFile(), await scanReadsFile([])]).toEqual([false, false]);
  });

  test('goes on from the file at the first batch that has been dropped', async () => {
    const { blocks, scanReadsFile } = await openKeeping(ORDERS, { nullValues: ['NA'] });
    expect(blocks.delete([...blocks.keys()].find((id) => id.endsWith('/1/2')) as string)).toBe(true);
    expect([await scanReadsFile(['id']), await scanReadsFile(['price', 'city'])]).toEqual([false, true]);
  });

  test('reads the file if the executor had no room', async () => {
    const { scanReadsFile } = await openKeeping(ORDERS, { nullValues: ['NA'] }, { room: 15 });
    expect(await scanReadsFile(['id'])).toBe(true);
  });

  test('parses text that never repeats again, unless the file is compressed', async () => {
    const text = table('id,note', 5000, (row) => `${row},note ${row}`);
    const { scanReadsFile } = await openKeeping(text);
    expect([await scanReadsFile(['id']), await scanReadsFile(['note'])]).toEqual([false, true]);
    expect(await (await openKeeping(gzipSync(text))).scanReadsFile()).toBe(false);
  });

  test('parses again only for a column that a later value made text', async () => {
    const text = `${table('a,b,c', 30_000, (row) => `${row},${row}.50,${row}`)}1.5,n/a,3000000000\n`;
    const { scanReadsFile } = await openKeeping(text, {}, { splits: 3 });
    expect([await scanReadsFile(['a', 'c']), await scanReadsFile(['b'])]).toEqual([false, true]);
  });

  test.each<[string, CsvRequest]>([
    ['a;b\n1.234;1,5\n12;-0\n1.234.567;-0,0\n', {}],
    ['a,b\n-0,-0\n1,0.5\n0,0.12345678901234567\n', {}],
    ['a,b\n2024-01-01,9999-12-31\n2024-01-01 10:00,0001-01-01\n', {}],
    ['a,b\n20240101,-999\n20240102,5\n', { dateFormat: 'yyyyMMdd', nullValues: ['-999'] }],
    [
      'a,b\n007,x\n1.5,y\n3000000000,z\n4\n',
      { schema: fieldsFrom({ a: 'integer', b: 'string' }), mode: 'permissive' },
    ],
    ['a,b\n1,x\nbad,y\n3,z\n', { schema: fieldsFrom({ a: 'integer', b: 'string' }), mode: 'dropmalformed' }],
    ['a,b\n1,x\n2\n3,z\n', { mode: 'dropmalformed' }],
    ['a,b\n"",9007199254740993\nAQI=,1\n,2\n', { schema: fieldsFrom({ a: 'binary', b: 'long' }) }],
    ['a,b\n1.50,007\n', { inferSchema: false }],
  ])('gives the same rows for %j', async (text, request) => {
    const { blocks, scanReadsFile } = await openKeeping(text, { header: true, ...request });
    expect(blocks.size).toBe(3);
    for (const name of ['a', 'b']) await scanReadsFile([name]);
  });

  test('gives the same rows for random tables', async () => {
    await fc.assert(
      fc.asyncProperty(
        writtenTables(false),
        fc.integer({ min: 1, max: 3 }),
        async ({ text, style }, splits) => {
          const request = {
            sep: style.sep,
            nullValues: [style.nullValue || 'NA'],
            mode: 'permissive',
          } as const;
          const opened = await openKeeping(text, request, { splits }).catch(() => undefined);
          fc.pre(opened !== undefined);
          await opened.scanReadsFile();
        },
      ),
      RUNS,
    );
  });

  test('gives the same rows for any short spelling of a number', async () => {
    const digits = (most: number) => fc.stringMatching(new RegExp(`^\\d{0,${most}}$`));
    const cells = (mark: string) =>
      fc.array(
        fc
          .tuple(fc.constantFrom('', '', '-'), digits(9), fc.constantFrom('', mark), digits(5))
          .map((parts) => parts.join('')),
        { minLength: 1, maxLength: 3 },
      );
    const columns = fc.constantFrom('.', ',').chain((mark) => fc.tuple(fc.constant(mark), cells(mark)));
    await fc.assert(
      fc.asyncProperty(columns, async ([decimal, texts]) => {
        const request = { sep: ';', header: true, decimal: decimal as '.' | ',' };
        await (await openKeeping(`x\n${texts.join('\n')}\n`, request)).scanReadsFile();
      }),
      RUNS,
    );
  });
});
