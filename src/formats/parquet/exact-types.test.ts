import { describe, expect, test } from 'vitest';
import {
  type DataType,
  decimalOf,
  FLOAT,
  intervalOf,
  MAX_LONG,
  MIN_LONG,
  SMALLINT,
  TINYINT,
  toLong,
  type Value,
} from '../../columns/types.ts';
import { encodeTable, testBytes } from '../testing/files.ts';
import { readParquet } from '../testing/parquet.ts';
import { fieldsFrom, type TestTable } from '../testing/tables.ts';
import { assembleFile } from './footer.ts';
import { encodeParquet } from './write.ts';
import { schemaFor } from './write-schema.ts';

async function written(table: TestTable, groupRows: number): Promise<Uint8Array> {
  const groups = await encodeTable(
    encodeParquet,
    { fields: table.fields, codec: 'SNAPPY' },
    table,
    groupRows,
  );
  return testBytes(...assembleFile(table.fields, groups));
}

function column(type: DataType, values: readonly Value[]): TestTable {
  return { fields: fieldsFrom({ x: type }), rows: values.map((value) => [value]) };
}

test('the least and greatest decimals of every precision read back', async () => {
  for (let precision = 1; precision <= 38; precision++) {
    const greatest = 10n ** BigInt(precision) - 1n;
    const table = column(decimalOf(precision, 1), [toLong(-greatest), null, -1, 0, toLong(greatest)]);
    const { fields, rows } = await readParquet(await written(table, 5), undefined, [], 'spark');
    expect({ fields, rows }).toEqual(table);
  }
});

test('narrow numbers and intervals keep their types, also inside others', async () => {
  const waits: DataType = { kind: 'array', element: intervalOf('hour', 'second'), containsNull: true };
  const table = {
    fields: fieldsFrom({ y: TINYINT, s: SMALLINT, f: FLOAT, waits, age: intervalOf('year', 'month') }),
    rows: [
      [-128, 32_767, Math.fround(0.1), [MIN_LONG, null, MAX_LONG], -14],
      [null, null, -0, null, null],
    ],
  };
  const { fields, rows } = await readParquet(await written(table, 5), undefined, [], 'spark');
  expect({ fields, rows }).toEqual(table);
});

test('a narrow integer has no logical type, which our writer would encode so that no other reader takes it', () => {
  const [, element] = schemaFor(fieldsFrom({ y: TINYINT }));
  expect(element).toEqual({ name: 'y', repetition_type: 'OPTIONAL', type: 'INT32', converted_type: 'INT_8' });
});

describe.each([
  [9, 0n],
  [18, 10n ** 17n],
  [38, -(10n ** 30n)],
])('the statistics of a decimal of %i digits', (precision, base) => {
  const values = [-200n, -100n, -1n, 0n, 1n, 99n].map((step) => toLong(base + step));
  const far = toLong(base + 10n ** BigInt(precision - 2));
  const file = written(column(decimalOf(precision, 2), [...values, far]), 1);

  test('never rule out a row group that matches, even by a digit that a double lacks', async () => {
    for (const value of values)
      for (const operator of ['=', '<=', '>='] as const) {
        const { rows } = await readParquet(await file, [0], [{ column: 0, operator, value }], 'spark');
        expect(rows).toContainEqual([value]);
      }
  });

  test('rule out those that are far off', async () => {
    const { rows } = await readParquet(await file, [0], [{ column: 0, operator: '>=', value: far }], 'spark');
    expect(rows).toEqual([[far]]);
  });
});
