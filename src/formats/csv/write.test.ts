import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeTable, readCsv, type TestTable, testBytes } from '../testing/files.ts';
import { fieldsFrom, tables } from '../testing/tables.ts';
import { type CsvStyle, encodeCsv, headerLine } from './write.ts';

async function write(table: TestTable, options: Partial<CsvStyle> = {}, hasHeader = true): Promise<string> {
  const style = { fields: table.fields, sep: ',', nullValue: '', escapeFormulas: false, ...options };
  const pieces = await encodeTable(encodeCsv, style, table);
  const header = hasHeader
    ? headerLine(
        style,
        pieces.some(({ hasBlankRow }) => hasBlankRow),
      )
    : '';
  return Buffer.from(testBytes(header, ...pieces.map(({ bytes }) => bytes))).toString();
}

test('what was written reads back unchanged, given its schema', async () => {
  const property = fc.asyncProperty(
    tables(0),
    fc.constantFrom(',', ';', '\t', '|'),
    fc.integer({ min: 1, max: 6 }),
    async (table, sep, splits) => {
      const { rows } = await readCsv(await write(table, { sep }), { schema: table.fields }, { splits });
      expect(rows).toEqual(table.rows);
    },
  );
  await fc.assert(property, { seed: 20_010_101, numRuns: 800 });
});

test('it reads back without a header, and with a null value, given the same options', async () => {
  const property = fc.asyncProperty(tables(0), fc.constantFrom('', 'null'), async (table, nullValue) => {
    const request = {
      schema: table.fields,
      header: false,
      sep: ',',
      encoding: 'utf-8',
      nullValues: nullValue ? [nullValue] : [],
    };
    expect((await readCsv(await write(table, { nullValue }, false), request)).rows).toEqual(table.rows);
  });
  await fc.assert(property, { seed: 20_010_102, numRuns: 500 });
});

test('one column keeps its NULL rows apart from its empty strings', async () => {
  const table = { fields: fieldsFrom({ a: 'string' }), rows: [[null], [''], [null], [null]] };
  expect(await write(table)).toBe('"a"\n\n""\n\n\n');
  expect((await readCsv(await write(table), { schema: table.fields })).rows).toEqual(table.rows);
});

test('a first name or value is not taken for a sep= line', async () => {
  const table = { fields: fieldsFrom({ 'sep=;': 'string' }), rows: [['sep=|'], ['b']] };
  for (const header of [true, false]) {
    const { rows } = await readCsv(await write(table, {}, header), { schema: table.fields, header });
    expect(rows).toEqual(table.rows);
  }
});

test('plain values are written plainly', async () => {
  const fields = fieldsFrom({ n: 'long', x: 'double', s: 'string', day: 'date', at: 'timestamp' });
  const table = { fields, rows: [[1, 2, 'a b', 1, 1_000_001]] };
  expect(await write(table)).toBe('n,x,s,day,at\n1,2.0,a b,1970-01-02,1970-01-01T00:00:01.000001Z\n');
  expect(await write(table, { dateFormat: 'MMM d, yyyy' })).toContain(',"Jan 2, 1970",');
});

test('escapeFormulas guards texts and names, and leaves negative numbers alone', async () => {
  const rows = ['=1+1', '@a', ' -2', '\tx', 'a=b'].map((text) => [text, -1]);
  const text = await write(
    { fields: fieldsFrom({ '+a': 'string', n: 'long' }), rows },
    { escapeFormulas: true },
  );
  expect(text).toBe(`'+a,n\n'=1+1,-1\n'@a,-1\n' -2,-1\n"'\tx",-1\na=b,-1\n`);
});

test('half of a character is refused, not replaced', async () => {
  await expect(write({ fields: fieldsFrom({ a: 'string' }), rows: [['\ud83d']] })).rejects.toThrow(
    'half of a character',
  );
});
