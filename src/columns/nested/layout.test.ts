import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { explodeBatch } from '../operators/explode.ts';
import { KeyTable } from '../operators/key-table.ts';
import { hashRows } from '../operators/row-hashes.ts';
import { bytesOf, columnValues, compact, concatBatches, slice, takeColumns } from '../operators/rows.ts';
import { ownedColumn, Scratch } from '../operators/scratch.ts';
import { restore, store } from '../operators/stored.ts';
import { arrayOf, BINARY, type DataType, DOUBLE, INTEGER, LONG, STRING, type Value } from '../types.ts';
import { identityFor } from './identity.ts';

/** Few values of each scalar type, so that equal rows are common. */
const SCALARS = new Map<DataType, Value[]>([
  [INTEGER, [0, -1, -(2 ** 31)]],
  [LONG, [1, 2 ** 40, 2n ** 60n]],
  [DOUBLE, [0, -0, Number.NaN, 1.5]],
  [STRING, ['', 'é', 'null']],
  [BINARY, [Uint8Array.of(), Uint8Array.of(1)]],
]);

function types(depth: number): fc.Arbitrary<DataType> {
  const inner =
    depth === 0
      ? fc.constantFrom(...SCALARS.keys())
      : fc.oneof(types(depth - 1), fc.constantFrom(...SCALARS.keys()));
  const structOf = (parts: DataType[]): DataType => ({
    kind: 'struct',
    fields: parts.map((type, index) => ({ name: `f${index}`, type, nullable: true })),
  });
  return fc.oneof(
    inner.map((element) => arrayOf(element)),
    fc.array(inner, { maxLength: 2 }).map(structOf),
  );
}

function values(type: DataType): fc.Arbitrary<Value> {
  if (type.kind === 'array') return fc.option(fc.array(values(type.element), { maxLength: 3 }));
  if (type.kind === 'struct') return fc.option(fc.tuple(...type.fields.map((field) => values(field.type))));
  return fc.option(fc.constantFrom(...(SCALARS.get(type) as Value[])));
}

interface Part {
  readonly batch: ColumnBatch;
  readonly rows: Value[];
}

/** A batch whose rows were picked from others, so that they repeat, leave gaps and share elements. */
function parts(type: DataType): fc.Arbitrary<Part> {
  return fc.array(values(type), { maxLength: 6 }).chain((source) =>
    fc.array(fc.integer({ min: -1, max: source.length - 1 }), { maxLength: 8 }).map((picked) => ({
      batch: {
        length: picked.length,
        columns: takeColumns([columnOf(type, source)], Int32Array.from(picked), true),
      },
      rows: picked.map((row) => source[row] ?? null),
    })),
  );
}

function forAnyParts(check: (type: DataType, first: Part, second: Part) => void): void {
  const cases = types(2).chain((type) => fc.tuple(fc.constant(type), parts(type), parts(type)));
  fc.assert(
    fc.property(cases, (args) => check(...args)),
    { seed: 15, numRuns: 300 },
  );
}

const rowsOf = ({ columns }: ColumnBatch) => columns.flatMap(columnValues);

test('nested values survive picking, slicing, compacting, joining up and storing', () => {
  forAnyParts((type, first, second) => {
    expect(rowsOf(first.batch)).toEqual(first.rows);
    expect(rowsOf(compact(slice(first.batch, 0, 3)))).toEqual(first.rows.slice(0, 3));
    const both = concatBatches([type], [first.batch, second.batch]);
    expect([...restore(store(both), [0], 3)].flatMap(rowsOf)).toEqual([...first.rows, ...second.rows]);
  });
});

test('nested keys get one id and one hash exactly when they are equal', () => {
  forAnyParts((type, first, second) => {
    const identity = identityFor(type);
    const known = [...new Set(first.rows.map(identity))];
    const table = new KeyTable(1);
    const idsOf = ({ rows }: Part) => rows.map((row) => known.indexOf(identity(row)));
    expect([...table.add(first.batch.columns, first.batch.length)]).toEqual(idsOf(first));
    expect([...table.find(second.batch.columns, second.batch.length)]).toEqual(idsOf(second));
    const alone = first.rows.map((row) => hashRows([columnOf(type, [row])], 1)[0]);
    expect([...hashRows(first.batch.columns, first.batch.length)]).toEqual(alone);
  });
});

test('an owned nested column outlives the arrays that it was gathered into', () => {
  const type: DataType = { kind: 'struct', fields: [{ name: 'a', type: arrayOf(INTEGER), nullable: true }] };
  const source = columnOf(type, [[[1]], [[2, 3]]]);
  const scratch = new Scratch();
  const kept = takeColumns([source], Int32Array.of(1), false, scratch).map(ownedColumn);
  scratch.recycle();
  takeColumns([source], Int32Array.of(0), false, scratch);
  expect(kept.flatMap(columnValues)).toEqual([[[2, 3]]]);
});

test('rows that repeat one long array hold its elements once', () => {
  const long = Array.from({ length: 1000 }, (_, index) => index);
  const batch = {
    length: 1000,
    columns: [
      columnOf(
        arrayOf(INTEGER),
        long.map(() => long),
      ),
    ],
  };
  expect(bytesOf(concatBatches([undefined], [compact(batch), batch]))).toBe(2 * 12_000);
});

test('an array that is longer than a batch is exploded across batches', () => {
  const long = Array.from({ length: 70_000 }, (_, index) => -index - 1);
  const columns = [columnOf(arrayOf(INTEGER), [[], long, null]), columnOf(INTEGER, [7, 8, 9])];
  const batches = [
    ...explodeBatch({ length: 3, columns }, { column: 0, isOuter: true, hasPosition: true, kept: [1] }),
  ];
  const column = (position: number) =>
    batches.flatMap((batch) => columnValues(batch.columns[position] as ColumnVector));
  expect(batches).toHaveLength(2);
  expect(column(0).join()).toBe([7, ...long.map(() => 8), 9].join());
  expect(JSON.stringify(column(1))).toBe(JSON.stringify([null, ...long.map((item, at) => [at, item]), null]));
});
