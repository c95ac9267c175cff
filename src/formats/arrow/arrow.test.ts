import { readFileSync } from 'node:fs';
import { tableFromIPC } from '@uwdata/flechette';
import * as apache from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decimalText } from '../../columns/decimal.ts';
import type { DataType, Long, Value } from '../../columns/types.ts';
import {
  encodeTable,
  memorySource,
  rowsOf,
  runRanges,
  schemaText,
  type TestTable,
  testBytes,
} from '../testing/files.ts';
import { tables } from '../testing/tables.ts';
import { scanArrow } from './kernels.ts';
import { openArrowFile, rangesOf } from './open.ts';
import { readTable } from './tables.ts';
import { fieldOf } from './types.ts';
import { encodeArrow } from './write.ts';
import { ArrowFileWriter } from './write-file.ts';

const SEEDED = { seed: 20_010_101, numRuns: 200 };

const fixture = (name: string) => new Uint8Array(readFileSync(new URL(`fixtures/${name}`, import.meta.url)));

async function read(bytes: Uint8Array, names?: string[], parallelism = 1) {
  const source = memorySource(bytes);
  const file = await openArrowFile(source);
  const columns = [...file.schema.entries()]
    .filter(([, { name }]) => names?.includes(name) ?? true)
    .map(([position, field]) => ({ position, field: fieldOf(field, 'sample', '') }));
  const ranges = rangesOf(file, source.size, parallelism);
  let bytesRead = 0;
  const counting = {
    ...source,
    read(start: number, end: number) {
      bytesRead += end - start;
      return source.read(start, end);
    },
  };
  const rows = rowsOf(
    await runRanges(scanArrow, counting, { settings: { schema: file.schema, columns }, ranges }),
  );
  return { ...file, fields: columns.map(({ field }) => field), rows, ranges, bytesRead };
}

async function write(table: TestTable, isStream: boolean, batchRows = 3): Promise<Uint8Array> {
  const style = { fields: table.fields, isStream };
  const parts: Uint8Array[] = [];
  const writer = new ArrowFileWriter(style, (bytes) => parts.push(bytes));
  for (const message of await encodeTable(encodeArrow, style, table, batchRows)) writer.addBatch(message);
  writer.end();
  return testBytes(...parts);
}

describe("pyarrow's files", () => {
  const expected = JSON.parse(new TextDecoder().decode(fixture('types.json')), (_, value) =>
    value?.double ? Number(value.double.replace('inf', 'Infinity')) : value,
  );
  const spelled = (value: Value, type: DataType): unknown => {
    if (value === null || type.kind === 'double') return value;
    if (type.kind === 'decimal') return decimalText(value as Long, type.scale);
    if (type.kind === 'array') return (value as Value[]).map((item) => spelled(item, type.element));
    if (type.kind === 'struct')
      return type.fields.map((field, at) => spelled((value as Value[])[at], field.type));
    return value instanceof Uint8Array ? Buffer.from(value).toString('hex') : String(value);
  };
  const byColumn = ({ fields, rows }: TestTable) =>
    Object.fromEntries(fields.map(({ name, type }, at) => [name, rows.map((row) => spelled(row[at], type))]));

  test.each(['types.arrow', 'types-zstd.arrows'])(
    '%s has the values that pyarrow reads, in every type',
    async (name) => {
      expect(byColumn(await read(fixture(name)))).toEqual(expected);
    },
  );

  test('each column can be read without the others', async () => {
    for (const name of Object.keys(expected))
      expect(byColumn(await read(fixture('types.arrow'), [name]))).toEqual({ [name]: expected[name] });
  });

  test('types become those that the same column has in Parquet', async () => {
    const names =
      'uint16 uint32 uint64 decimal64 decimal15 uuid date64 time_s timestamp_zoned vector map runs';
    expect(schemaText((await read(fixture('types.arrow'), names.split(' '))).fields)).toBe(
      'uint16 int, uint32 bigint, uint64 decimal(20,0), decimal64 decimal(18,2), decimal15 double, uuid string, date64 date, ' +
        'time_s string, timestamp_zoned timestamp, vector array<double>, map array<struct<key:string,value:int>>, ' +
        'runs string',
    );
  });

  test('a table of Flechette gives the same values as its bytes', () => {
    const { fields, batch } = readTable(tableFromIPC(fixture('types.arrow'), { useBigInt: true }));
    expect(byColumn({ fields, rows: rowsOf([batch]) })).toEqual(expected);
  });

  test('a table of apache-arrow gives the same values as its bytes, also when it is a slice', () => {
    const whole = apache.tableFromIPC(fixture('types-common.arrow'));
    expect(whole.numCols).toBeGreaterThan(40);
    for (const [start, end] of [
      [0, 5],
      [1, 5],
      [2, 4],
      [4, 5],
      [0, 0],
    ]) {
      const { fields, batch } = readTable(whole.slice(start, end));
      const own = whole.schema.names.map((name) => [name, expected[name].slice(start, end)]);
      expect(byColumn({ fields, rows: rowsOf([batch]) })).toEqual(Object.fromEntries(own));
    }
    const built = readTable(
      apache.tableFromJSON([
        { n: 1, word: 'a' },
        { n: null, word: 'b' },
      ]),
    );
    expect(rowsOf([built.batch])).toEqual([
      [1, 'a'],
      [null, 'b'],
    ]);
  });

  test('a Feather file is LZ4 frames, whose blocks refer to each other', async () => {
    const { rows } = await read(fixture('lz4.feather'));
    expect(rows).toEqual(Array.from({ length: 20_000 }, (_, n) => [n % 100, n % 7 === 0 ? null : 0.5]));
  });

  test('a dictionary may grow, and in a stream be replaced', async () => {
    const words = async (name: string) => (await read(fixture(name))).rows.join('');
    expect(await words('dictionaries.arrows')).toBe('abcazy');
    expect(await words('deltas.arrow')).toBe('abca');
    expect(await words('legacy.arrows')).toBe('ab');
  });

  test('a range that starts in the middle of a stream gets the dictionaries of that point', async () => {
    const source = memorySource(fixture('dictionaries.arrows'));
    const file = await openArrowFile(source);
    // As if each batch were too large to share a range.
    const entries = file.entries.map((entry) => ({
      ...entry,
      span: [entry.span[0], entry.dictionary ? entry.span[1] : 1e9],
    }));
    const ranges = rangesOf({ ...file, entries }, source.size, 3);
    expect(ranges.map(({ length }) => length)).toEqual([2, 3, 2]);
    const columns = [{ position: 0, field: fieldOf(file.schema[0], '', '') }];
    const batches = await runRanges(scanArrow, source, {
      settings: { schema: file.schema, columns },
      ranges,
    });
    expect(rowsOf(batches).join('')).toBe('abcazy');
  });

  test('a type with no counterpart is refused by name, and the columns after it can be read', async () => {
    const bytes = fixture('refused.arrow');
    expect((await read(bytes, ['wait'])).rows).toEqual([[1_000_000], [2_000_000]]);
    await expect(read(bytes, ['either'])).rejects.toThrow('"either" of sample holds a union');
    await expect(read(bytes, ['spans'])).rejects.toThrow('"spans" of sample holds an interval');
    expect((await read(bytes, ['last'])).rows).toEqual([['a'], ['b']]);
  });
});

describe('damage', () => {
  test('a file or stream that is cut anywhere is refused, or known to lack its end', async () => {
    for (const name of ['deltas.arrow', 'dictionaries.arrows']) {
      const bytes = fixture(name);
      for (let length = 0; length < bytes.length; length++) {
        const outcome = await read(bytes.subarray(0, length)).catch((error) => error);
        expect(outcome.code ?? outcome.isClosed, `${name} at ${length}`).toBeOneOf(['BAD_INPUT', false]);
      }
    }
  });

  test('files that were joined are refused', async () => {
    for (const name of ['deltas.arrow', 'dictionaries.arrows'])
      await expect(read(testBytes(fixture(name), fixture(name)))).rejects.toThrow('several files joined');
  });

  test('a changed byte gives rows or a clear error, and never fills the memory', async () => {
    const bytes = fixture('types.arrow');
    const change = fc.tuple(fc.nat(bytes.length - 1), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff));
    const property = fc.asyncProperty(change, async ([at, byte]) => {
      const outcome = await read(bytes.with(at, byte)).catch((error) => error);
      expect(outcome.code ?? outcome.rows.length).toBeOneOf(['BAD_INPUT', 5]);
    });
    await fc.assert(property, SEEDED);
  });

  test('something else is named for what it is', async () => {
    for (const [content, words] of [
      ['', 'is empty'],
      ['id,name\n1,a\n', 'is not an Arrow IPC file or stream'],
      ['PAR1\x15\x04', 'is a Parquet file'],
      ['FEA1\0\0\0\0', 'the first Feather format'],
    ])
      await expect(read(testBytes(content))).rejects.toThrow(words);
  });
});

test('what was written reads back unchanged, as a file and as a stream', async () => {
  const property = fc.asyncProperty(tables(2), fc.boolean(), async (table, isStream) => {
    const { fields, rows, isClosed } = await read(await write(table, isStream));
    expect([schemaText(fields), rows, isClosed]).toEqual([schemaText(table.fields), table.rows, true]);
  });
  await fc.assert(property, SEEDED);
});

test('a large file is cut between batches, and only the wanted column is read', async () => {
  const fields = [
    { name: 'n', type: { kind: 'integer' }, nullable: true },
    { name: 'text', type: { kind: 'string' }, nullable: true },
  ] as const;
  const rows = Array.from({ length: 4000 }, (_, n) => [n, 'x'.repeat(2000)]);
  const bytes = await write({ fields, rows }, false, 1000);
  const result = await read(bytes, ['n'], 8);
  expect(result.ranges).toHaveLength(4);
  expect(result.rows).toEqual(rows.map(([n]) => [n]));
  expect(result.bytesRead).toBeLessThan(bytes.length / 50);
});
