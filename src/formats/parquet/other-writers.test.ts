/** Sound files with habits of other writers, which a plain reading of the format gets wrong. */

import { readFileSync } from 'node:fs';
import { type FileMetaData, parquetMetadata } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { describe, expect, test } from 'vitest';
import { daysOf } from '../../columns/calendar.ts';
import { arrayOf, INTEGER } from '../../columns/types.ts';
import { testBytes } from '../testing/files.ts';
import { readParquet as read } from '../testing/parquet.ts';
import { rebaseDays } from './calendar.ts';
import sparkAnswers from './fixtures/spark-calendars.json' with { type: 'json' };
import { schemaFor } from './write-schema.ts';

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}.parquet`, import.meta.url));

/** @param slack the number of bytes to put before the footer */
function withFooter(bytes: Uint8Array, change: (metadata: FileMetaData) => void, slack = 0): Uint8Array {
  const metadata = parquetMetadata(new Uint8Array(bytes).buffer);
  for (const { meta_data: chunk } of metadata.row_groups.flatMap(({ columns }) => columns))
    delete chunk?.statistics;
  change(metadata);
  const footer = new ByteWriter();
  writeMetadata(footer, metadata);
  const data = bytes.subarray(0, bytes.length - metadata.metadata_length - 8);
  return testBytes(data, new Uint8Array(slack), new Uint8Array(footer.getBuffer()), 'PAR1');
}

describe("Spark's calendars", () => {
  test.each(Object.entries(sparkAnswers))('a %s file is read as Spark reads it', async (name, expected) => {
    const { rows } = await read(fixture(`spark-${name}`));
    expect(rows.map(([date, timestamp]) => `${date} ${timestamp}`)).toEqual(expected);
    expect(rows[0]?.[0]).toBe(daysOf(1, 1, 1));
    const zoneless = (await read(fixture('spark-corrected'), [2])).rows.flat();
    expect(rows.map((row) => row.slice(2))).toEqual(rows.map(([, at], index) => [zoneless[index], [at]]));
  });

  test('a filter finds every old date and timestamp', async () => {
    const bytes = fixture('spark-legacy-kolkata');
    for (const column of [0, 1]) {
      for (const [value = null] of (await read(bytes, [column])).rows)
        expect((await read(bytes, [column], [{ column, operator: '=', value }])).rows).toContainEqual([
          value,
        ]);
    }
  });

  test.each([
    [{ version: '2.4.8' }, 'parquet-mr version 1.10.1', true],
    [{ 'sql.parquet.row.metadata': '{}' }, 'parquet-mr version 1.8.3 (build x)', true],
    [{ 'sql.parquet.row.metadata': '{}' }, 'parquet-cpp-arrow version 9.0.0', false],
    [{ version: '3.0.0' }, 'parquet-mr version 1.10.1', false],
    [{ version: '10.0.0' }, 'parquet-mr version 1.17.0', false],
    [{}, 'parquet-mr version 1.8.3', false],
  ])('with %j from %s, dates are rebased: %s', async (keys, writer, isRebased) => {
    const bytes = withFooter(fixture('spark-legacy-utc'), (metadata) => {
      metadata.created_by = writer;
      metadata.key_value_metadata = Object.entries(keys).map(([key, value]) => ({
        key: `org.apache.spark.${key}`,
        value,
      }));
    });
    expect((await read(bytes, [0])).rows[0]).toEqual([isRebased ? daysOf(1, 1, 1) : daysOf(0, 12, 30)]);
  });

  test('a leap day that only the Julian calendar has becomes 1 March', () => {
    const leapDay = daysOf(1500, 3, 10);
    expect([-1, 0, 1].map((days) => rebaseDays(leapDay + days))).toEqual([
      daysOf(1500, 2, 28),
      daysOf(1500, 3, 1),
      daysOf(1500, 3, 1),
    ]);
  });

  test('an INT96 that wrapped around in Spark is unwrapped', async () => {
    const { rows } = await read(fixture('spark-int96-far'));
    expect(rows.flat()).toEqual([9_089_380_393_200_000_000n, -9_000_000_000_000_000_000n]);
  });
});

test("early parquet-mr leaves a dictionary page's header out of its chunk's size", async () => {
  const whole = fixture('snappy');
  const shortened = (writer: string) =>
    withFooter(whole, (metadata) => {
      metadata.created_by = writer;
      for (const { meta_data: chunk } of metadata.row_groups.flatMap(({ columns }) => columns)) {
        const start = Number(chunk?.dictionary_page_offset);
        const reader = { view: new DataView(new Uint8Array(whole).buffer), offset: start };
        parquetHeader(reader);
        if (chunk) chunk.total_compressed_size -= BigInt(reader.offset - start);
      }
    });
  expect((await read(shortened('parquet-mr'))).rows).toEqual((await read(whole)).rows);
  await expect(read(shortened('parquet-mr version 1.12.0'))).rejects.toThrow('probably damaged');
});

describe('files that were joined into one', () => {
  const numbers = (...data: number[]) =>
    new Uint8Array(parquetWriteBuffer({ columnData: [{ name: 'n', type: 'INT32', data }] }));
  const padded = withFooter(fixture('snappy'), () => {}, 5000);

  test.each([
    ['of the same layout', numbers(1, 2), numbers(3, 4)],
    ['of other writers', fixture('zstd'), fixture('spark-corrected')],
    ['three of them', testBytes(fixture('zstd'), fixture('gzip')), fixture('zstd')],
    ['with a line end between', testBytes(numbers(1), '\n'), numbers(2)],
    ['the last without rows', numbers(1), numbers()],
    ['with bytes that the footer does not describe', padded, padded],
  ])('are refused: %s', async (_, before, last) => {
    await expect(read(testBytes(before, last))).rejects.toThrow(
      `sample is several Parquet files joined into one, with the last from byte ${before.length} on`,
    );
    await read(last);
  });
});

describe('encryption', () => {
  test('of a column is named when that is read, and leaves the others readable', async () => {
    const bytes = fixture('encrypted-column');
    await expect(read(bytes)).rejects.toThrow('The column "secret" in row group 0 of sample is encrypted.');
    expect((await read(bytes, [0])).rows).toEqual([[1], [2]]);
  });

  test('of the footer is named at once', async () => {
    await expect(read(fixture('encrypted-footer'), [])).rejects.toThrow('is an encrypted Parquet file');
  });
});

test('a summary of other files is not called damaged', async () => {
  const summary = withFooter(fixture('snappy'), ({ row_groups: [group] }) => {
    for (const column of group?.columns ?? []) column.file_path = 'part-0.parquet';
  });
  await expect(read(summary)).rejects.toThrow(/only sums up other files.*their folder\)\.$/);
});

test("DuckDB's deltas of unsigned integers may start above 2³¹", async () => {
  const { rows } = await read(fixture('duckdb-deltas'));
  expect(rows).toEqual(
    Array.from({ length: 300 }, (_, n) => [4_000_000_000 - 13_000_001 * n, 0 - 7 * n * n]),
  );
});

test('a nested column is read from many pages of dictionary codes', async () => {
  const lists = Array.from({ length: 3000 }, (_, row) =>
    row % 7 === 0 ? null : [row % 101, null, row % 13].slice(row % 4),
  );
  const schema = schemaFor([{ name: 'lists', type: arrayOf(INTEGER), nullable: true }]);
  const bytes = parquetWriteBuffer({
    columnData: [{ name: 'lists', data: lists }],
    schema,
    pageSize: 256,
    rowGroupSize: 3000,
  });
  expect((await read(new Uint8Array(bytes))).rows).toEqual(lists.map((list) => [list]));
});
