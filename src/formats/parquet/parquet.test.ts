import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { describe, expect, test } from 'vitest';
import { comparatorFor } from '../../columns/compare.ts';
import type { Field, Value } from '../../columns/types.ts';
import { encodeTable, schemaText, type TestTable, testBytes } from '../testing/files.ts';
import { readParquet as read } from '../testing/parquet.ts';
import { fieldsFrom, tables } from '../testing/tables.ts';
import { readCodes } from './codes.ts';
import { assembleFile } from './footer.ts';
import { encodeParquet, type ParquetStyle } from './write.ts';

const SEEDED = { seed: 20_010_101, numRuns: 400 };
const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}.parquet`, import.meta.url));

async function write(
  table: TestTable,
  codec: ParquetStyle['codec'] = 'SNAPPY',
  groupRows = 3,
): Promise<Uint8Array> {
  const groups = await encodeTable(encodeParquet, { fields: table.fields, codec }, table, groupRows);
  return testBytes(...assembleFile(table.fields, groups));
}

test('what was written reads back unchanged, with its schema', async () => {
  const codecs = fc.constantFrom('UNCOMPRESSED', 'SNAPPY', 'GZIP');
  const property = fc.asyncProperty(
    tables(3),
    codecs,
    fc.constantFrom(3, 20),
    async (table, codec, groupRows) => {
      const { fields, rows } = await read(await write(table, codec, groupRows));
      expect({ fields, rows }).toEqual(table);
    },
  );
  await fc.assert(property, SEEDED);
});

test('a large row group keeps repeated zeros of both signs, different strings and one big long', async () => {
  const rows = Array.from({ length: 70_000 }, (_, n) => [
    n % 2 ? -0 : 0,
    `s${n}`,
    n === 69_000 ? -(2n ** 53n) : n - 2 ** 40,
  ]);
  const table = { fields: fieldsFrom({ zero: 'double', text: 'string', n: 'long' }), rows };
  expect((await read(await write(table, 'SNAPPY', rows.length))).rows).toEqual(rows);
});

describe('files from pyarrow', () => {
  test.each(['snappy', 'gzip', 'zstd', 'brotli', 'lz4', 'delta', 'checksum'])('%s is read', async (name) => {
    const expected = Array.from({ length: 100 }, (_, n) => [n, n % 7 === 0 ? null : `é${n % 3}`]);
    expect((await read(fixture(name))).rows).toEqual(expected);
  });

  test('types map as the contract says', async () => {
    const { fields, rows } = await read(fixture('types'));
    expect(fields.map((field, index) => [schemaText([field]), rows[0]?.[index]])).toEqual([
      ['i8 int', -8],
      ['u32 bigint', 2 ** 32 - 1],
      ['u64 decimal(20,0)', 2n ** 64n - 1n],
      ['i64 bigint', -(2n ** 63n)],
      ['f32 double', 0.5],
      ['money double', -1_234_567_890_123.45],
      ['wide decimal(38,18)', -1],
      ['ms timestamp', 1000],
      ['ns timestamp', -1],
      ['time string', '01:02:03'],
      ['uuid string', '00000000-0000-0000-0000-0000000000ff'],
      ['raw binary', Uint8Array.of(255)],
      ['nothing void', null],
      [
        'map array<struct<key:int,value:array<string>>>',
        [
          [2, ['x', null]],
          [1, []],
        ],
      ],
      ['points array<struct<x:int>>', [[1], null, [null]]],
    ]);
    expect(rows[1]).toEqual(fields.map(() => null));
  });

  test("Spark's old timestamps are read", async () => {
    expect((await read(fixture('int96'))).rows).toEqual([[-1], [1_000_001]]);
  });

  test('an old timestamp may have a negative time of day', async () => {
    expect((await read(fixture('int96-negative'))).rows).toEqual([[-1], [-86_400_000_001]]);
  });

  test('a column of NULLs may have an empty LZ4 page', async () => {
    expect((await read(fixture('lz4-empty'))).rows).toEqual([[null], [null]]);
  });
});

describe('dictionary codes', () => {
  test.each([1, 2])('of 32 bits are read from a version %i page of fastparquet', async (version) => {
    const { rows } = await read(fixture(`wide-codes-${version}`));
    expect(rows.flat()).toEqual(['k1', null, 'k32768', 'k0', 'k300']);
  });

  test('of any width are read, in runs and packed', () => {
    const property = fc.property(fc.integer({ min: 1, max: 32 }), fc.array(fc.nat()), (width, numbers) => {
      const codes = numbers.map((number) => number % 2 ** width);
      const groups = Math.ceil(codes.length / 8);
      const littleEndian = (value: bigint, length: number) =>
        Array.from({ length }, (_, index) => Number((value >> BigInt(8 * index)) & 255n));
      const packed = codes.reduceRight((bits, code) => (bits << BigInt(width)) | BigInt(code), 0n);
      const largest = 2 ** width - 1;
      const run = [2 * 3, ...littleEndian(BigInt(largest), Math.ceil(width / 8))];
      const bytes = Uint8Array.of(width, ...run, 2 * groups + 1, ...littleEndian(packed, groups * width));
      expect([...readCodes(bytes, 3 + codes.length)]).toEqual([largest, largest, largest, ...codes]);
    });
    fc.assert(property, SEEDED);
  });
});

test("the first flights are those that hyparquet's own reader finds", async () => {
  const bytes = new Uint8Array(readFileSync('node_modules/vega-datasets/data/flights-3m.parquet'));
  const expected = await parquetReadObjects({ file: bytes.buffer, compressors, rowEnd: 2000 });
  const plain = (value: unknown) =>
    value instanceof Date ? 1000 * value.getTime() : typeof value === 'bigint' ? Number(value) : value;
  const { rows } = await read(bytes, undefined, [
    { column: 0, operator: '<=', value: plain(expected[0]?.date) as number },
  ]);
  expect(rows.length).toBeLessThan(300_000);
  expect(rows.slice(0, 2000)).toEqual(expected.map((row) => Object.values(row).map(plain)));
});

describe('pruning', () => {
  const table = {
    fields: fieldsFrom({ n: 'long', s: 'string' }),
    rows: Array.from({ length: 9 }, (_, n) => [n, n < 3 ? null : `s${n}`]),
  };

  test('only the wanted columns are read, and none for a count', async () => {
    const bytes = await write(table);
    const [all, one, none] = await Promise.all([read(bytes), read(bytes, [0]), read(bytes, [])]);
    expect(one.bytesRead).toBeLessThan(all.bytesRead);
    // Small chunks that lie side by side take one read in each of the three row groups.
    expect(all.reads).toBe(3);
    expect([none.bytesRead, none.rows.length]).toEqual([0, 9]);
  });

  test.each([
    [{ column: 0, operator: '>', value: 5 }, [6, 7, 8]],
    [{ column: 0, operator: 'in', values: [0, 99] }, [0, 1, 2]],
    [{ column: 0, operator: '<', value: 0 }, []],
    [{ column: 1, operator: '=', value: 's4' }, [3, 4, 5]],
    [{ column: 1, operator: 'isnull' }, [0, 1, 2]],
  ] as const)('%j reads only the row groups that may match', async (filter, expected) => {
    expect((await read(await write(table), [0], [filter])).rows.flat()).toEqual(expected);
  });

  test('no matching row is ever skipped', async () => {
    const OPERATORS = { '=': [0], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };
    const property = fc.asyncProperty(tables(0), async (random) => {
      const bytes = await write(random);
      const compare = comparatorFor((random.fields[0] as Field).type);
      const values = random.rows.map(([value]) => value as Value);
      for (const value of values.filter((candidate) => candidate !== null)) {
        for (const [operator, signs] of Object.entries(OPERATORS)) {
          const matches = (other: Value) =>
            other !== null && signs.includes(Math.sign(compare(other, value)));
          const { rows } = await read(bytes, [0], [{ column: 0, operator: operator as '=', value }]);
          expect(rows.map(([other]) => other as Value).filter(matches)).toEqual(values.filter(matches));
        }
      }
    });
    await fc.assert(property, { ...SEEDED, numRuns: 150 });
  });
});

describe('bad files', () => {
  test.each([
    [new Uint8Array(0), 'is empty'],
    [testBytes('a,b\n1,2\n'), 'is not a Parquet file'],
    [testBytes('PAR1'), 'was cut off after 4 bytes'],
    [fixture('snappy').subarray(0, 500), 'was cut off after 500 bytes'],
    [testBytes('PARE....PARE'), 'encrypted'],
  ])('bad file %# gets a clear message', async (bytes, message) => {
    await expect(read(bytes)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining(message),
    });
  });

  test.each(['checksum', 'gzip'])(
    'no changed byte in a page of the %s file changes a value',
    async (name) => {
      const whole = await read(fixture(name), [0]);
      let refused = 0;
      for (let position = 40; position < 160; position++) {
        const bytes = fixture(name);
        bytes[position] ^= 1;
        const outcome = await read(bytes, [0]).catch(() => void refused++);
        if (outcome) expect(outcome.rows).toEqual(whole.rows);
      }
      expect(refused).toBeGreaterThan(100);
    },
  );

  test('levels in the encoding that RLE replaced are refused', async () => {
    const bytes = fixture('checksum');
    const [field, rle, bitPacked] = [0x15, 6, 8];
    bytes[bytes.indexOf(Uint8Array.of(field, rle, field, rle)) + 1] = bitPacked;
    await expect(read(bytes)).rejects.toThrow('BIT_PACKED');
  });

  test('a damaged page names its column', async () => {
    await expect(read(fixture('snappy').fill(0xff, 4, 60))).rejects.toThrow(
      'The column "n" in row group 0 of sample cannot be read',
    );
  });
});
