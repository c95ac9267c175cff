import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { toText } from '../../columns/text.ts';
import type { Field } from '../../columns/types.ts';
import { joinChunks } from '../chunks.ts';
import { memorySource, rowsOf, runRanges, schemaText, testBytes } from '../testing/files.ts';
import { fieldsFrom } from '../testing/tables.ts';
import { zipOf } from '../testing/zip.ts';
import { parseArea } from './address.ts';
import { convertSheet, type SheetRequest } from './convert.ts';
import { codeText, parseNumberFormat } from './number-format.ts';
import { readOutline } from './outline.ts';
import { scanSheet } from './scan.ts';

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}.xlsx`, import.meta.url));

/** Each row comes as its values' text, with bars between. */
async function read(bytes: Uint8Array, request: Partial<SheetRequest> = {}) {
  const file = memorySource(bytes, 'book.xlsx');
  const settings = { trim: true, nullValues: [], ...request, outline: await readOutline(file) };
  const [{ fields, runs, warnings }] = await runRanges(convertSheet, file, { settings, ranges: [null] });
  const rows: string[] = [];
  for (const run of runs) {
    let end = 0;
    const columns = run.columns.map(({ length }) => {
      end += length;
      return { start: end - length, end };
    });
    const work = {
      settings: { types: fields.map(({ type }: Field) => type) },
      ranges: [[{ ...run, columns }]],
    };
    for (const row of rowsOf(await runRanges(scanSheet, memorySource(joinChunks(run.columns)), work)))
      rows.push(
        row.map((value, index) => (value === null ? 'NULL' : toText(fields[index].type)(value))).join('|'),
      );
  }
  return { schema: schemaText(fields), rows, warnings };
}

const layout = (sheet: string | number | undefined, request: Partial<SheetRequest> = {}) =>
  read(fixture('layouts'), { sheet, ...request });
const containing = (...texts: string[]) => texts.map((text) => expect.stringContaining(text));

describe('cells', () => {
  test.each(['types', 'types-1904', 'types-iso'])(
    'of each type are read from %s.xlsx, without a warning',
    async (name) => {
      expect(await read(fixture(name))).toEqual({
        schema:
          'id int, big bigint, price double, name string, paid boolean, day date, at timestamp, time string, ' +
          'took string, zip string, account string, nothing void',
        rows: [
          '1|1099511627776|1.234|Zoë <&>|true|2024-02-29|2024-03-04 17:06:07.25|09:30:00|1441:00:00|02134|007|NULL',
          '-2|NULL|1.0E-7|two\nlines|false|9999-12-31|9999-12-31 00:00:00|00:00:01|01:30:00|94105|120|NULL',
        ],
        warnings: [],
      });
    },
  );

  test("with dates around Excel's 29 February 1900 are those that it shows", async () => {
    expect((await layout('Early')).rows).toEqual(['1900-01-01', '1900-02-28', '1900-03-01', '1899-12-29']);
  });

  test('with formulas give their stored results, and errors are NULL with a warning', async () => {
    expect(await read(fixture('formulas'), { sheet: 'Stored' })).toEqual({
      schema: 'ratio double, label string, is boolean, due date',
      rows: [
        '0.5|a|true|2023-03-15',
        'NULL|NULL|false|2023-03-16',
        '2.0|c|true|2023-03-17',
        'NULL|partly|NULL|NULL',
      ],
      warnings: containing(
        'book.xlsx, sheet "Stored", row 3: A3, like 1 other cell, holds the error #DIV/0!',
      ),
    });
    expect((await read(fixture('formulas'), { sheet: 0, nullValues: ['#DIV/0!', '#N/A'] })).warnings).toEqual(
      [],
    );
  });

  test.each([
    ['layouts', 'Formulas', 'B2, like 1 other cell, has a formula without a stored result'],
    ['formulas', 'Placeholders', 'A2 has a formula whose stored result of 0 may never have been calculated'],
    ['formulas', 'Long ids', 'more digits than a number in a workbook keeps'],
  ])('in doubt get a warning: %s, %s', async (name, sheet, warning) => {
    expect((await read(fixture(name), { sheet })).warnings).toEqual(containing(warning));
  });

  test('of text are parsed only among other values, and where there is one way to', async () => {
    expect(await layout('Mixed')).toEqual({
      schema: 'amount string, price double, day string, zip string, stored string, when string',
      rows: ['1|1.5|2024-01-02|94105|1,5|01/02/2024', 'n/a|2.25|03/04/2024|02134|1.234|03/04/2024'],
      warnings: containing(
        'row 3: the column "amount" is read as text, because "n/a" is not of the type',
        'row 3: the column "day" is read as text, because "03/04/2024"',
        'the column "stored" is read as text, because its numbers are stored as text',
        'the column "when" is read as text, because its dates are stored as text',
      ),
    });
  });

  test('that only look like amounts or dates are pointed out', async () => {
    expect((await layout('Lookalikes')).warnings).toEqual(
      containing('"$5.50" has a unit', 'give a schema and dateFormat', '45000 may be a serial date'),
    );
  });

  test("of text are parsed as a schema's types, by the options", async () => {
    const schema = fieldsFrom({ when: 'date', stored: 'double', amount: 'long', price: 'string' });
    const options = { schema, dateFormat: 'dd/MM/yyyy', decimal: ',', nullValues: ['n/a'] } as const;
    expect((await layout('Mixed', options)).rows).toEqual([
      '2024-02-01|1.5|1|1.5',
      '2024-04-03|1234.0|NULL|2.25',
    ]);
    for (const [left, message] of [
      [
        { dateFormat: undefined },
        'row 2: "01/02/2024" in the column "when" can be read in two ways. Set dateFormat.',
      ],
      [{ decimal: undefined }, 'row 3: "1.234" in the column "stored" can be read in two ways. Set decimal.'],
      [{ nullValues: [] }, 'row 3: "n/a" in the column "amount" is not of the type long'],
    ] as const)
      await expect(layout('Mixed', { ...options, ...left })).rejects.toThrow(message);
  });
});

test.each([
  ['General', 'number'],
  ['0.00E+00', 'number'],
  ['0 "days"', 'number'],
  ['[$CAD-1009] #,##0;[Red]\\-0\\ \\d', 'number'],
  ['0', 'number'],
  ['00.0', 'number'],
  ['mmm', 'date'],
  ['[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy', 'date'],
  ['m/d/yy h:mm AM/PM;@', 'timestamp'],
  ['mm:ss.0', 'time'],
  ['[mm]', 'time'],
  ['000\\-00\\-0000', '000-12-3456'],
  ['00000', '123456'],
  ['"INV-"00000000', 'INV-00123456'],
])('the number format %s shows %s', (code, expected) => {
  const format = parseNumberFormat(code);
  expect(format.shows === 'code' ? codeText(123_456, format.literals) : format.shows).toBe(expected);
});

describe('the table', () => {
  test('is found below a title and beside empty columns, and its totals are pointed out', async () => {
    expect(await layout('Titled')).toEqual({
      schema: 'region string, amount int',
      rows: ['north|1', 'south|2', 'Total|3'],
      warnings: containing(
        '"Sales in March" is taken for a title, and the table starts at B4',
        'row 8: the last row starts with "Total"',
      ),
    });
    expect(await layout('Titled', { area: parseArea('b4:C7') })).toMatchObject({
      rows: ['north|1', 'south|2'],
      warnings: [],
    });
  });

  test.each([
    ['Groups', 'name string, 2023 Q1 int, 2023 Q2 int, 2024 Q1 int, 2024 Q2 int', ['Ann|1|2|3|4']],
    ['Text groups', 'first name string, last name string, city string', ['Ann|Lee|Oslo']],
    ['Tall rows', 'name string, amount int', ['Ann|1']],
    ['No header', '_c0 string, _c1 double', ['north|1.5', 'south|2.5', 'east|3.5']],
    ['Header only', 'region void, amount void', []],
  ])('gets its names in the sheet %s', async (sheet, schema, rows) => {
    expect(await layout(sheet)).toMatchObject({ schema, rows });
  });

  test('has a merged label in each row, and a merged number once, unless it is told', async () => {
    expect(await layout('Merged')).toMatchObject({
      rows: ['north|Oslo|10', 'north|Bergen|NULL', 'south|Rome|5'],
      warnings: containing('A2, like 1 other cell, is merged over several rows'),
    });
    for (const [fillMerged, row] of [
      [true, 'north|Bergen|10'],
      [false, 'NULL|Bergen|NULL'],
    ] as const) {
      const { rows, warnings } = await layout('Merged', { fillMerged });
      expect([rows[1], warnings]).toEqual([row, []]);
    }
  });

  test('must be chosen where there are two', async () => {
    await expect(layout('Two tables')).rejects.toThrow(
      "row 5: a second table starts here, below the one at row 1. Choose one with range, as in { range: 'A5' }.",
    );
    expect((await layout('Two tables', { area: parseArea('A5') })).rows).toEqual(['tea|3.5']);
  });
});

describe('the sheet', () => {
  test('is the first visible one with values, and the others are named', async () => {
    const { warnings } = await layout(undefined);
    expect(warnings[0]).toContain(
      'book.xlsx is read from its sheet "Titled", but also has "Merged", "Groups"',
    );
  });

  test.each(['hidden', 2])('is chosen by %j, though it is hidden', async (sheet) => {
    expect((await layout(sheet)).rows).toEqual(['1']);
  });

  test.each([
    ['Sales', 'has no sheet "Sales". Its sheets are "Chart", "Empty", "Hidden"'],
    [99, 'has no sheet 99, counting from 0'],
    ['Chart', 'has a chart, and no cells, in the sheet "Chart"'],
    ['Empty', 'there are no values'],
  ])('%j is refused', async (sheet, message) => {
    await expect(layout(sheet)).rejects.toThrow(message);
  });

  test('may be formatted far past its table, given a range', async () => {
    const request = { sheet: 'Formatted' };
    await expect(read(fixture('formulas'), request)).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('range'),
    });
    expect((await read(fixture('formulas'), { ...request, area: parseArea('A1:C9') })).rows).toEqual(['1']);
  });
});

test.each([
  ['is empty', new Uint8Array(0)],
  ['is not an xlsx workbook. If it is text, use read.csv', testBytes('a,b\n')],
  ['is an old .xls workbook, or has a password', Uint8Array.of(0xd0, 0xcf, 0x11, 0xe0, 0)],
  ['If it is an .ods or .xlsb file', zipOf({ name: 'mimetype', content: 'a' })],
  ['that was cut off', fixture('types').subarray(0, 2000)],
  ['is a damaged workbook', zipOf({ name: 'xl/workbook.xml', content: '<workbook/>' })],
  [
    'the limit for a zip archive of its size',
    zipOf({ name: 'xl/workbook.xml', content: 'a', size: 2 ** 30 }),
  ],
  ['is listed as empty', zipOf({ name: 'xl/workbook.xml', content: new Uint8Array(2 ** 20), size: 0 })],
])('a bad file gets the message "%s"', async (message, bytes) => {
  await expect(read(bytes)).rejects.toThrow(message);
});
