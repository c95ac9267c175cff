import { describe, expect, test } from 'vitest';
import { readCsv, testBytes } from '../testing/files.ts';
import { fieldsFrom } from '../testing/tables.ts';

const CLEAN = 'id,name,amount,day\n1,Zoë,1234.5,2024-01-15\n2,Bob,3.25,2024-02-03\n';
const SEMICOLONS = CLEAN.replaceAll(',', ';');
const withDays = (first: string, second: string) =>
  CLEAN.replace('2024-01-15', first).replace('2024-02-03', second);
const latin1 = (text: string) => Buffer.from(text, 'latin1');

describe('a file as people save it reads as the clean one does', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16 with tabs': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'UTF-16 big-endian': Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16(),
      'Windows-1252': latin1(CLEAN),
      bars: CLEAN.replaceAll(',', '|'),
      'a sep= line': `sep=;\r\n${SEMICOLONS}`,
      'carriage returns': CLEAN.replaceAll('\n', '\r'),
      'no last line end': CLEAN.trimEnd(),
      'decimal commas': SEMICOLONS.replaceAll('.', ','),
      'thousands points': SEMICOLONS.replace('1234.5', '1.234,5').replace('3.25', '3,25'),
      'thousands spaces': SEMICOLONS.replace('1234.5', '1\u00a0234,5').replace('3.25', '3,25'),
      'thousands commas': CLEAN.replace('1234.5', '"1,234.50"'),
      'a title': `Sales report\n\n${CLEAN}`,
      'a title with a comma, over semicolons': `Sales, by day\n${SEMICOLONS}`,
      'a padded title and padded blank rows': `Sales report,,,\n,,,\n${CLEAN},,,\n,,,\n`,
      'export details': `Exported,2024-05-01,,\nBy,Ann,,\n,,,\n${CLEAN}`,
      'blank rows': `\n${CLEAN.replace('\n2', '\n\n \t\n2')}\n\n\x1a`,
      'spaces after separators': CLEAN.replaceAll(',', ', '),
      'every field quoted': CLEAN.replace(/[^,\n]+/g, '"$&"'),
      'spaces in quoted names': CLEAN.replace('name', '" name "'),
      'a separator at the end of each row': CLEAN.replaceAll('\n', ',\n'),
      'a separator at the end of the data rows': CLEAN.replace(/\d\n/g, (end) => `${end[0]},\n`),
      'an empty first column': CLEAN.replace(/^(?=.)/gm, ','),
      'days first': withDays('15/01/2024', '03/02/2024'),
      'months first': withDays('1/15/2024', '2/3/2024'),
      'dates with points': withDays('15.01.2024', '3.2.2024'),
      'years first with slashes': withDays('2024/01/15', '2024/2/3'),
      'month names': withDays('15-Jan-2024', '"February 3, 2024"'),
    }),
  )('%s', async (_, content) => {
    const { schema, rows } = await readCsv(content);
    expect(schema).toBe('id int, name string, amount double, day date');
    expect(rows).toEqual([
      [1, 'Zoë', 1234.5, 19_737],
      [2, 'Bob', 3.25, 19_756],
    ]);
  });
});

describe('types', () => {
  test.each([
    ['1\n-2147483648', 'int', [1, -2_147_483_648]],
    ['1\n2147483648', 'bigint', [1, 2_147_483_648]],
    ['1\n1e3\nNaN\n-Infinity\n-0.0', 'double', [1, 1000, Number.NaN, -Infinity, -0]],
    ['0.1234567890123456789\n.5', 'double', [0.12345678901234568, 0.5]],
    ['1,5\n2,25', 'double', [1.5, 2.25]],
    ['1\n－１２．５', 'double', [1, -12.5]],
    ['TRUE\nfalse', 'boolean', [1, 0]],
    ['12\n007', 'string', ['12', '007']],
    ['1\n9007199254740993', 'string', ['1', '9007199254740993']],
    ['1\n12E999', 'string', ['1', '12E999']],
    ['2024-02-29\n2023-02-29', 'string', ['2024-02-29', '2023-02-29']],
    ['1970-01-02\n1970-01-01T00:00:01.000002Z', 'timestamp', [86_400e6, 1_000_002]],
    ['1970-01-01 02:00+02:00\n1/13/1970 12:00 AM', 'timestamp', [0, 12 * 86_400e6]],
  ])('%j is %s', async (cells, type, values) => {
    const { schema, rows } = await readCsv(`x\n${cells}\n`);
    expect([schema, rows.flat()]).toEqual([`x ${type}`, values]);
  });

  test('a value far down widens its column', async () => {
    const text = `a,b,c\n${'1,2,01/02/2024\n'.repeat(200_000)}1.5,n/a,01/13/2024\n`;
    const { schema, rows, warnings } = await readCsv(text, {}, { splits: 3 });
    expect(schema).toBe('a double, b string, c date');
    expect([rows[0], rows.at(-1)]).toEqual([
      [1, '2', 19_724],
      [1.5, 'n/a', 19_735],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/line 200002: the column "b".*nullValue: "n\/a"/)]);
  });

  test('a null value is NULL in any column, unless it is quoted text', async () => {
    const { schema, rows } = await readCsv('a,b\n1,NA\n-999,"NA"\nNA,""\n2,\n', {
      nullValues: ['NA', '-999'],
    });
    expect([schema, rows]).toEqual([
      'a int, b string',
      [
        [1, null],
        [null, 'NA'],
        [null, ''],
        [2, null],
      ],
    ]);
  });

  test('a pattern makes dates of numbers, and leaves other dates alone', async () => {
    const { rows } = await readCsv('a,b\n19700102,1970-01-03\n', { dateFormat: 'yyyyMMdd' });
    expect(rows).toEqual([[1, 2]]);
  });

  test.each([
    [{ a: 'integer', A: 'integer' }, [1, 2]],
    [{ a: 'integer' }, [1]],
  ] as const)('the schema %j prefers a name in its own letter case', async (schema, row) => {
    expect((await readCsv('A,a\n2,1\n', { schema: fieldsFrom(schema) })).rows).toEqual([row]);
  });

  test.each(['update', 'candidate', 'UPDATE', 'holiday'])('%s is not named like a date', async (name) => {
    expect((await readCsv(`id,${name}\n1,45306\n`)).warnings).toEqual([]);
  });

  test('inferSchema: false keeps every cell as text', async () => {
    expect((await readCsv('a,b\n1,01/02/2024\n', { inferSchema: false })).rows).toEqual([
      ['1', '01/02/2024'],
    ]);
  });

  test.each([
    ['a,b\n1,01/02/24\n', 'has no year of four digits'],
    ['a,b\n1,$5.00\n', 'has a unit'],
    ['id,day\n1,45306\n', 'serial date'],
    ['a,b\nx,1\nTotal,1\n', 'line 3: the last row starts with "Total"'],
    ['a,b\nx,"1,234"\n', 'is read as thousands'],
    ['Report\na,b\n1,2\n', 'is taken for a title'],
  ])('%j is read with a warning', async (text, warning) => {
    expect((await readCsv(text)).warnings).toEqual([expect.stringContaining(warning)]);
  });
});

describe('ambiguity', () => {
  test.each([
    ['ip,n\n192.168.100.200,1.234\n', ['192.168.100.200', 1.234]],
    ['ip;n\n10.100.120.200;1,5\n', ['10.100.120.200', 1.5]],
    ['version\tn\n1.100.300\t2\n', ['1.100.300', 2]],
  ])('%j keeps its dotted code as text, with a warning', async (text, row) => {
    const { rows, warnings } = await readCsv(text);
    expect(rows).toEqual([row]);
    expect(warnings).toEqual([expect.stringMatching(/line 2: .*addresses or versions.*decimal: ','/)]);
  });

  test.each([
    ['a;b\n1.234.567;2\n', {}, [1_234_567, 2]],
    ['a\tb\n1.234.567\t2,5\n', {}, [1_234_567, 2.5]],
    ['a,b\n192.168.100.200,2\n', { decimal: ',' }, [192_168_100_200, 2]],
  ] as const)('%j with %j has points that group thousands', async (text, request, row) => {
    expect(await readCsv(text, request)).toMatchObject({ rows: [row], warnings: [] });
  });

  test.each([
    [
      'a,b\n1,01/02/2024\n',
      /line 2: the date "01\/02\/2024".*dateFormat: 'dd\/MM\/yyyy'/,
      { dateFormat: 'dd/MM/yyyy' },
      [1, 19_754],
    ],
    ['a,b\n1,1/2/1970 0:00\n', /the timestamp .*dateFormat/, { dateFormat: 'MM/dd/yyyy' }, [1, 86_400e6]],
    ['a;b\n1;1.234\n', /line 2: the number "1.234".*decimal: ','/, { decimal: ',' }, [1, 1234]],
    ['a\tb\n1\t1,234\n', /the number "1,234"/, { decimal: ',' }, [1, 1.234]],
    ['a,b;c\nd,e;f\n', /separator is ambiguous.*sep: ";"/, { sep: ';' }, ['d,e', 'f']],
    [
      latin1('a,b\n1,\xcf\xf0\xe8\xe2\xe5\xf2\n'),
      /line 2: .*encoding: 'windows-1251'/,
      { encoding: 'windows-1251' },
      [1, 'Привет'],
    ],
  ] as const)('%j names the option that settles it', async (content, message, request, row) => {
    await expect(readCsv(content)).rejects.toThrow(message);
    expect((await readCsv(content, request)).rows).toEqual([row]);
  });

  test('another column settles the order of day and month, and the decimal mark', async () => {
    const { rows } = await readCsv('a;b;c;d\n13/01/1970;02/01/1970;1,5;1.234\n');
    expect(rows).toEqual([[12, 1, 1.5, 1234]]);
  });

  test('Windows-1252 is found out by a byte far down', async () => {
    const { rows, warnings } = await readCsv(
      latin1(`a,b\n${'1,x\n'.repeat(500_000)}2,é\n`),
      {},
      { splits: 3 },
    );
    expect([rows.at(-1), warnings]).toEqual([[2, 'é'], [expect.stringContaining('Windows-1252')]]);
  });

  test('a file that mixes UTF-8 with a code page is refused', async () => {
    await expect(readCsv(testBytes('a,b\n1,Zoë\n2,', latin1('é\n')))).rejects.toThrow('mixes encodings');
  });
});

describe('headers', () => {
  test.each([
    ['1,2\n3,4\n', '_c0 int, _c1 int'],
    ['x,2\ny,4\n', '_c0 string, _c1 int'],
    ['name,city\nAnn,Oslo\n', 'name string, city string'],
    ['country,2019,2020\nNO,1,2\n', 'country string, 2019 int, 2020 int'],
    [',a\n0,x\n', '_c0 int, a string'],
    ['a,A,b\n1,2,3\n', 'a0 int, A1 int, b int'],
    ['a,b\n', 'a string, b string'],
    ['name;price, EUR\nx;1,5\n', 'name string, price, EUR double'],
  ])('%j has the columns %s', async (text, schema) => {
    expect((await readCsv(text)).schema).toBe(schema);
  });

  test('a schema finds its columns by name, in any order and letter case', async () => {
    const schema = fieldsFrom({ amount: 'double', id: 'long' });
    expect((await readCsv('Title\n ID ,x,AMOUNT\n007,y,2\n,,\n', { schema })).rows).toEqual([[2, 7]]);
  });

  test('a schema with other names goes by position', async () => {
    const schema = fieldsFrom({ x: 'long', y: 'string' });
    expect((await readCsv('a,b\n9007199254740993,z\n', { schema })).rows).toEqual([
      [9_007_199_254_740_993n, 'z'],
    ]);
    await expect(readCsv('a,b,c\n1,2,3\n', { schema })).rejects.toThrow('the header has 3 columns');
  });

  test('skipRows passes over lines whatever they hold', async () => {
    expect((await readCsv('"open\nx,y,z\na,b\n1,2\n', { skipRows: 2 })).rows).toEqual([[1, 2]]);
  });
});

describe('malformed input', () => {
  test.each([
    ['', 'sample is empty'],
    ['\n,,\n', 'sample is empty'],
    ['a,b\n1,2\n3,4,5\n', 'line 3: the row has 3 fields where the table has 2: "3,4,5"'],
    ['a,b\nx,y,z\nu,v,w\n', 'line 2: the row has 3 fields'],
    ['a,b\n1,"x\n2,y\n', 'line 2: a quote in the row "1,\\"x\\n2,y" is never closed'],
    ['a,b\n1,"x\n2,"y"\n', 'line 2: a quote is not closed'],
    ['"a,b\n1,2\n', 'line 1: a quote in the first row is never closed'],
    ['PK\x03\x04rest', 'an Excel workbook'],
    ['[{"a":1,"b":2}]', 'Use read.json'],
  ])('%j gets a clear message', async (text, message) => {
    await expect(readCsv(text)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining(message),
    });
  });

  test('quotes within a cell are text, and backslashes escape them only when asked', async () => {
    expect((await readCsv('a,b\n5" disk,"Weird Al" Y\n')).rows).toEqual([['5" disk', '"Weird Al" Y']]);
    const text = 'a,b\n1,"say \\"hi\\", \\\\"\n';
    await expect(readCsv(text)).rejects.toThrow('escape');
    expect((await readCsv(text, { escape: '\\' })).rows).toEqual([[1, 'say "hi", \\']]);
  });

  const schema = fieldsFrom({ a: 'integer', b: 'double', c: 'string' });
  const DIRTY = `a,b,c\n${'1,2.5,x\n'.repeat(50)}one,two,y\n3,bad\n4,5,z,extra\n2147483648,1,w\n1.500,1,v\n`;

  test('a value that is not of its declared type is an error with its line', async () => {
    const text = `a,b,c\n${'1,2.5,x\n'.repeat(500)}2,oops,y\n`;
    await expect(readCsv(text, { schema }, { splits: 4 })).rejects.toThrow(
      'line 502: "oops" in the column "b" is not of the type double',
    );
  });

  test('permissive keeps malformed rows, and counts each once', async () => {
    const { rows, malformedRows, warnings } = await readCsv(
      DIRTY,
      { schema, mode: 'permissive' },
      { splits: 5 },
    );
    expect(rows.slice(50)).toEqual([
      [null, null, 'y'],
      [3, null, null],
      [4, 5, 'z'],
      [null, 1, 'w'],
      [null, 1, 'v'],
    ]);
    expect([malformedRows, warnings]).toEqual([
      5,
      [expect.stringContaining('line 52: the first of 5 malformed rows')],
    ]);
  });

  test.each([[[0, 1, 2]], [[2]], [[]]])(
    'dropmalformed drops the same rows when reading the columns %j',
    async (columns) => {
      const { rows, malformedRows } = await readCsv(
        `${DIRTY}9,9,9\n`,
        { schema, mode: 'dropmalformed' },
        { splits: 3, columns },
      );
      expect([rows.length, malformedRows, rows.at(-1)]).toEqual([
        51,
        5,
        columns.map((column) => [9, 9, '9'][column]),
      ]);
    },
  );

  test('a dropped row does not widen a column', async () => {
    expect((await readCsv('a,b\n1,2\nfooter\n3,4\n', { mode: 'dropmalformed' })).schema).toBe('a int, b int');
  });
});
