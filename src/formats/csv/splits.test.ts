import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../limits.ts';
import { proveSplits } from '../splits.ts';
import { memorySource, readCsv, runRanges } from '../testing/files.ts';
import { awkwardText, fieldsFrom } from '../testing/tables.ts';
import { READ_BYTES, surveyCsv } from './kernels.ts';

const SEEDED = { seed: 20_010_101, numRuns: 400 };

const cell = fc
  .tuple(awkwardText, fc.boolean())
  .map(([text, isQuoted]) =>
    isQuoted || /[",\r\n]|^\ufeff|^sep=/.test(text) ? `"${text.replaceAll('"', '""')}"` : text,
  );
const documents = fc
  .array(fc.tuple(cell, cell, cell, fc.constantFrom('\n', '\r\n', '\r')), { minLength: 1, maxLength: 25 })
  .map((rows) => rows.map(([a, b, c, end]) => `${a},${b},${c}${end}`).join(''));
const AS_WRITTEN = {
  sep: ',',
  header: false,
  trim: false,
  keepBlankRows: true,
  encoding: 'utf-8',
  schema: fieldsFrom({ a: 'string', b: 'string', c: 'string' }),
};

describe('splits', () => {
  test('any number of splits gives the rows that csv-parse finds', async () => {
    const property = fc.asyncProperty(
      documents,
      fc.integer({ min: 1, max: 40 }),
      fc.boolean(),
      async (text, splits, isUtf16) => {
        const expected = parse(text, {
          record_delimiter: ['\r\n', '\n', '\r'],
          cast: (value, { quoting }) => (value === '' && !quoting ? null : value),
        });
        const content = isUtf16 ? Buffer.from(`\ufeff${text}`, 'utf16le').swap16() : text;
        expect((await readCsv(content, AS_WRITTEN, { splits })).rows).toEqual(expected);
      },
    );
    await fc.assert(property, SEEDED);
  });

  test('a cut at every line of a quoted table within a cell is taken back', async () => {
    const text = `id,note\n1,"${'2,inner\n'.repeat(40)}3,last"\n4,plain\n`;
    const file = memorySource(text);
    const { format } = await readCsv(text);
    const starts = [0, ...[...text.matchAll(/\n(?!$)/g)].map(({ index }) => index + 1)];
    const ranges = starts.map((start, index) => ({ start, end: starts[index + 1] ?? text.length }));
    let rounds = 0;
    const proved = await proveSplits({ settings: { ...format, profiled: [] }, ranges }, (work) => {
      rounds++;
      return runRanges(surveyCsv, file, work);
    });
    expect(proved.reduce((rows, { findings }) => rows + findings.rows, 0)).toBe(2);
    expect(rounds).toBeLessThan(9);
  });

  test('a file with line breaks in its cells is still cut into splits', async () => {
    const { splits, rows } = await readCsv(
      `id,note\n${'1,"first\nsecond, third\nfourth"\n'.repeat(500)}`,
      {},
      { splits: 8 },
    );
    expect([splits.length, rows.length]).toEqual([8, 500]);
  });

  test('a row is whole wherever a chunk ends in it', async () => {
    const row = '"é""\r\n😀",7\r\n';
    for (let shift = 0; shift < 18; shift++) {
      const padding = 'x'.repeat(READ_BYTES - 'a,b\n,1\n'.length - shift);
      const { rows } = await readCsv(`a,b\n${padding},1\n${row}z,8`);
      expect(rows.slice(1)).toEqual([
        ['é"\r\n😀', 7],
        ['z', 8],
      ]);
    }
  });

  test.each([1, 7])('an error has its true line with %i splits', async (splits) => {
    const text = `Title\r\n\r\na,b\r\n${'1,"x\r\ny"\r\n\r\n'.repeat(300)}2\r\n3,z\r\n`;
    await expect(readCsv(text, {}, { splits })).rejects.toThrow(
      'sample, line 904: the row has 1 field where the table has 2',
    );
  });

  test('a gzipped file is read whole', async () => {
    const { rows } = await readCsv(
      gzipSync(`\ufeffa;b\n${'1;é\n'.repeat(400_000)}2,5;x\n`),
      {},
      { splits: 4 },
    );
    expect([rows.length, rows[0], rows.at(-1)]).toEqual([400_001, [1, 'é'], [2.5, 'x']]);
  });

  test('a column of mostly different texts keeps them all', async () => {
    const texts = Array.from({ length: 30_000 }, (_, index) => `é${index % 29_000}`);
    expect((await readCsv(`name\n${texts.join('\n')}`)).rows.flat()).toEqual(texts);
  });
});

describe('limits', () => {
  const limit = (message: string) => ({ code: 'LIMIT', message: expect.stringContaining(message) });

  test('an unclosed quote in a large file is refused at the row limit', async () => {
    const text = `a,b\n1,2\n3,"${'4,5\n'.repeat(MAX_RECORD_BYTES / 4 + READ_BYTES)}`;
    await expect(readCsv(text)).rejects.toMatchObject(limit('line 3: the row'));
  });

  test('the widest table is read, and a wider one refused', async () => {
    const table = (width: number) =>
      `${Array.from({ length: width }, (_, index) => `c${index}`)}\n${Array(width).fill(1)}\n`;
    expect((await readCsv(table(MAX_COLUMNS))).rows[0]).toHaveLength(MAX_COLUMNS);
    await expect(readCsv(table(MAX_COLUMNS + 1))).rejects.toMatchObject(limit('20,000 columns'));
  });

  test('a gzip bomb is refused', async () => {
    const blankLines = gzipSync(Buffer.alloc(2 ** 24, '\n'));
    const bomb = Buffer.concat([gzipSync('a,b\n1,2\n'), ...Array(3).fill(blankLines)]);
    await expect(readCsv(bomb)).rejects.toMatchObject(limit('the limit for a gzip file of its size'));
  });
});
