import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { arrayOf, LONG } from '../../columns/types.ts';
import { CHUNK_BYTES } from '../chunks.ts';
import { MAX_COLUMNS, MAX_NESTING } from '../limits.ts';
import { encodeTable, readJson, testBytes } from '../testing/files.ts';
import { fieldsFrom, tables } from '../testing/tables.ts';
import { encodeJson } from './write.ts';

const SEEDED = { seed: 20_010_101, numRuns: 400 };
const LAYOUTS = {
  lines: (records: unknown[]) => records.map((record) => JSON.stringify(record)).join('\r\n'),
  'an array': (records: unknown[]) => JSON.stringify(records),
  'an indented array': (records: unknown[]) => JSON.stringify(records, null, 2),
  'unindented objects over several lines': (records: unknown[]) =>
    records.map((record) => JSON.stringify(record, null, 1).replace(/^ +/gm, '')).join('\n'),
};

describe.each(Object.entries(LAYOUTS))('%s', (_, layOut) => {
  test('any number of splits gives the values that JSON.parse finds', async () => {
    const decoys = fc.constantFrom('},{"v":', [{ v: 1 }, { v: 2 }]);
    const values = fc.array(fc.array(fc.oneof(fc.jsonValue({ maxDepth: 2 }), decoys), { maxLength: 3 }), {
      minLength: 1,
    });
    const property = fc.asyncProperty(values, fc.integer({ min: 1, max: 30 }), async (items, splits) => {
      const { rows } = await readJson(
        layOut(items.map((v) => ({ v }))),
        { schema: fieldsFrom({ v: 'string' }) },
        { splits },
      );
      expect(rows.map(([text]) => JSON.parse(text as string))).toEqual(JSON.parse(JSON.stringify(items)));
    });
    await fc.assert(property, { ...SEEDED, numRuns: 150 });
  });

  test('it is cut into splits, and a value far down widens its field', async () => {
    const records = [...Array(400).fill({ n: 1, s: { a: 'é' } }), { n: 1.5, s: { b: [true] }, late: 1 }];
    const { schema, rows, splits } = await readJson(layOut(records), {}, { splits: 4 });
    expect([schema, splits.length]).toEqual([
      'late bigint, n double, s struct<a:string,b:array<boolean>>',
      4,
    ]);
    expect([rows[0], rows[400]]).toEqual([
      [null, 1, ['é', null]],
      [1, 1.5, [null, [1]]],
    ]);
  });
});

test('text is accepted exactly when JSON.parse accepts it', async () => {
  const pieces = fc.array(fc.constantFrom(...'[]{},:"\\-+.e01 ', '"a"', 'null', 'true', '\\u00e9'), {
    maxLength: 6,
  });
  const property = fc.asyncProperty(pieces, async (parts) => {
    const text = `{"v":[${parts.join('')}]}`;
    const outcomes = await Promise.allSettled([readJson(text), (async () => JSON.parse(text))()]);
    expect(outcomes[0].status).toBe(outcomes[1].status);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 3000 });
});

test('what was written reads back unchanged, given its schema', async () => {
  const property = fc.asyncProperty(
    tables(2),
    fc.boolean(),
    fc.integer({ min: 1, max: 5 }),
    async (table, ignoreNullFields, splits) => {
      const pieces = await encodeTable(encodeJson, { fields: table.fields, ignoreNullFields }, table);
      expect((await readJson(testBytes(...pieces), { schema: table.fields }, { splits })).rows).toEqual(
        table.rows,
      );
    },
  );
  await fc.assert(property, SEEDED);
});

test('a record is whole wherever a chunk ends in it', async () => {
  const record = '{"a":"😀\\u00e9","b":-12.5e1,"c":false}\r\n';
  for (let shift = 0; shift < record.length + 4; shift++) {
    const text = `{"a":"${'x'.repeat(CHUNK_BYTES - 9 - shift)}"}\n${record}`;
    expect((await readJson(text)).rows.slice(1)).toEqual([['😀é', -125, 0]]);
    await expect(readJson(`${text}oops`)).rejects.toThrow('line 3:');
  }
});

test.each([
  ['gzip', gzipSync('[{"a":"é"}]')],
  ['a byte-order mark', '\ufeff{"a":"é"}'],
  ['UTF-16', Buffer.from('\ufeff[{"a":"é"}]', 'utf16le')],
  ['Windows-1252', Buffer.from('{"a":"é"}', 'latin1')],
])('%s is read', async (_, content) => {
  expect((await readJson(content, {}, { splits: 3 })).rows).toEqual([['é']]);
});

test.each([
  ['1 9223372036854775807', 'bigint', [1, 9_223_372_036_854_775_807n], 0],
  ['1.0 2', 'double', [1, 2], 0],
  ['NaN "-Infinity" 1', 'double', [Number.NaN, -Infinity, 1], 0],
  ['null', 'string', [null], 0],
  ['{}', 'string', ['{}'], 0],
  ['9007199254740993 0.5', 'string', ['9007199254740993', '0.5'], 1],
  ['1 92233720368547758070', 'string', ['1', '92233720368547758070'], 1],
  ['"x" {"a":[1]} true', 'string', ['x', '{"a":[1]}', 'true'], 1],
])('the values %s are %s, and none is changed', async (values, type, expected, warningCount) => {
  const { schema, rows, warnings } = await readJson(values.replace(/\S+ ?/g, '{"v":$&}\n'));
  expect([schema, rows.flat(), warnings.length]).toEqual([`v ${type}`, expected, warningCount]);
});

test.each([
  ['', 'is empty'],
  ['[]', 'is empty'],
  ['[1, 2]', 'records must be objects in braces, and this one is 1.'],
  [
    '[[1,"a"],[2,"b"]]',
    'records must be objects in braces, and this one is [1,"a"]. Write each row as an object',
  ],
  ['["id","n"]\n["a",1]\n', 'records must be objects in braces, and this one is "id"'],
  ['[{"a":1},\nnull]', 'line 2: records must be objects in braces, and this one is null'],
  ['{"a":1}\ntrue\n', 'line 2: records must be objects in braces, and this one is true'],
  ['"id","n"\n1,2\n', 'where a record (an object in braces) should be'],
  ['[{"a":1},\n{"a":2}', 'line 2: the file ends before its array is closed'],
  ['{"a":1}\n{"a":"x', 'line 2: the file ends before the record'],
  ['[{"a":1},\n]', 'a comma too many'],
  ['{"a":1,\n"a":2}', 'line 2: an object has the key "a" twice'],
  [`{"a":${'['.repeat(MAX_NESTING + 1)}`, 'nested deeper than the limit'],
  [`{${Array.from({ length: MAX_COLUMNS + 1 }, (_, key) => `"${key}":1`)}}`, '20,000 different fields'],
])('bad input %# gets a clear message', async (text, message) => {
  await expect(readJson(text)).rejects.toThrow(message);
});

describe('with a schema', () => {
  const schema = fieldsFrom({ a: 'long', b: arrayOf(LONG) });
  const DIRTY = `${'{"a":1}\n'.repeat(50)}{"a":"x","b":[1.5]}\n{"a":\n[WARN] text\n{"a":2,"b":[3]}\n{"a":4`;

  test('a value of another type is an error with its line', async () => {
    await expect(readJson(DIRTY, { schema }, { splits: 4 })).rejects.toThrow(
      'line 51: "x" in the field "a" is not of the type bigint',
    );
  });

  test.each([1, 60])('permissive keeps malformed rows and counts each once, in %i splits', async (splits) => {
    const { rows, malformedRows } = await readJson(DIRTY, { schema, mode: 'permissive' }, { splits });
    expect(rows.slice(50)).toEqual([
      [null, [null]],
      [null, null],
      [null, null],
      [2, [3]],
      [null, null],
    ]);
    expect(malformedRows).toBe(4);
  });

  test('dropmalformed drops a row for a field that is not read', async () => {
    const { rows } = await readJson(
      '{"a":1,"b":"x"}\n{"a":2}',
      { schema, mode: 'dropmalformed' },
      { columns: [0] },
    );
    expect(rows).toEqual([[2]]);
  });

  test('numbers in quotes are read as numbers, and an empty string is not 0', async () => {
    const numbers = fieldsFrom({ a: 'long', b: 'double' });
    const { rows } = await readJson('{"a":"9007199254740993","b":"1.5"}', { schema: numbers });
    expect(rows).toEqual([[9_007_199_254_740_993n, 1.5]]);
    await expect(readJson('{"b":""}', { schema: numbers })).rejects.toThrow('is not of the type double');
  });

  test('a field that no record has gets a warning', async () => {
    const { warnings } = await readJson('{"a":1,"B":[]}', { schema });
    expect(warnings).toEqual([expect.stringMatching(/no record has the key "b".*"B"/)]);
  });
});

test.each(['[{"a":1},null,[2],{"a":3}]', '[null,{"a":1},"x",{"a":3}]', '[\n1,\n{"a":1},\n2,\n{"a":3}\n]'])(
  'the items of %j that are not objects are malformed rows',
  async (text) => {
    for (const splits of [1, 3]) {
      const dropped = await readJson(text, { mode: 'dropmalformed' }, { splits });
      expect([dropped.rows, dropped.malformedRows]).toEqual([[[1], [3]], 2]);
    }
    expect((await readJson(text, { mode: 'permissive' })).rows.flat().sort()).toEqual([1, 3, null, null]);
  },
);

test('keys that differ only in letter case are pointed out, and a schema picks one', async () => {
  const text = '{"userId":1,"p":{"x":1,"X":2}}\n{"UserId":2}\n';
  expect((await readJson(text)).warnings).toEqual([
    expect.stringMatching(/line 2: the keys "userId" and "UserId".*toDF/),
    expect.stringMatching(/line 1: the keys "p.x" and "p.X".*Cast/),
  ]);
  expect((await readJson(text, { schema: fieldsFrom({ UserId: 'long' }) })).rows).toEqual([[null], [2]]);
});
