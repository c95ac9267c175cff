import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { ColumnBatch, StringColumn } from './batch.ts';
import { batchOf } from './batches.fixture.ts';
import { textAt, textsOf } from './dictionary.ts';
import type { Attribute, Expression } from './expression.ts';
import { compileFilter, compileProjection } from './expressions/compile.ts';
import { columnValues, concatBatches } from './operators/rows.ts';
import { withoutRepeats } from './operators/string-rows.ts';
import { packed } from './string-packer.ts';
import { BOOLEAN, INTEGER, STRING } from './types.ts';

const UNITS = [
  'a',
  'b',
  'ab',
  'é',
  '😀',
  '\ufeff',
  '\ufffd',
  '\ud7ff',
  '\ud83d',
  '\ude00',
  '%',
  '_',
  'a'.repeat(100),
];
const texts = fc.string({ unit: fc.constantFrom(...UNITS), maxLength: 6 });

const subject: Attribute = { kind: 'attribute', id: 0, name: 's', type: STRING, nullable: true };

function inSharedMemory(bytes: Uint8Array): Uint8Array {
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
  shared.set(bytes);
  return shared;
}

function packedBatch(values: readonly (string | null)[]): ColumnBatch {
  const { length, columns } = batchOf(
    [STRING],
    values.map((value) => [value]),
  );
  const column = columns[0] as StringColumn;
  const dictionary = packed(column.dictionary);
  return {
    length,
    columns: [{ ...column, dictionary: { ...dictionary, bytes: inSharedMemory(dictionary.bytes) } }],
  };
}

test('any strings come back from their bytes, in any order', () => {
  const holds = fc.property(
    fc.array(texts, { minLength: 1, maxLength: 150, size: 'max' }),
    fc.array(fc.nat()),
    (all, picks) => {
      const dictionary = packed(all);
      const codes = picks.map((pick) => pick % all.length);
      expect(codes.map((code) => textAt(dictionary, code))).toEqual(codes.map((code) => all[code]));
      expect(textsOf(dictionary)).toEqual(all);
    },
  );
  fc.assert(holds, { seed: 1 });
});

test('a long dictionary is read forwards, backwards and in strides', () => {
  const all = Array.from({ length: 70_000 }, (_, code) => (code % 500 === 0 ? `é${code}` : `text ${code}`));
  const dictionary = packed(all);
  for (const stride of [1, 7, 69_999, 69_990, 5000]) {
    const codes = Array.from({ length: 2000 }, (_, step) => (step * stride) % all.length);
    expect(codes.map((code) => textAt(dictionary, code))).toEqual(codes.map((code) => all[code]));
  }
});

test('columns of packed and plain strings join up', () => {
  const parts = fc.array(fc.tuple(fc.array(fc.option(texts), { minLength: 1 }), fc.boolean()), {
    minLength: 2,
  });
  const holds = fc.property(parts, (all) => {
    const batches = all.map(([values, isPacked]) =>
      isPacked
        ? packedBatch(values)
        : batchOf(
            [STRING],
            values.map((value) => [value]),
          ),
    );
    expect(concatBatches([STRING], batches).columns.map(columnValues)).toEqual([
      all.flatMap(([values]) => values),
    ]);
  });
  fc.assert(holds, { seed: 2 });
});

test('long columns of distinct strings join up, and lose their repeats', () => {
  const parts = [0, 50, 0].map((first) =>
    Array.from({ length: 100 }, (_, row) => (row === 7 ? null : `é${first + row}`)),
  );
  const [joined] = concatBatches([STRING], parts.map(packedBatch)).columns as [StringColumn];
  const lean = withoutRepeats(joined);
  expect([columnValues(joined), columnValues(lean)]).toEqual([parts.flat(), parts.flat()]);
  expect(textsOf(lean.dictionary)).toHaveLength(new Set(parts.flat()).size);
});

test.each(['=', 'like', 'contains', 'startswith', 'endswith'])(
  '%s finds in bytes what it finds in strings',
  (name) => {
    const patterns = fc.string({
      unit: fc.constantFrom('a', 'a', 'b', '%', '%', 'é', '😀', '\ud83d', '_'),
      maxLength: 5,
    });
    const values = fc.array(fc.option(fc.oneof(texts, patterns)), { minLength: 20, maxLength: 40 });
    const holds = fc.property(values, patterns, (all, value) => {
      const args: Expression[] = [subject, { kind: 'literal', value, type: STRING, nullable: false }];
      const condition: Expression = { kind: 'call', name, args, type: BOOLEAN, nullable: true };
      const select = compileFilter(condition, [subject], { udfs: {}, longs: 'number' });
      expect(select(packedBatch(all))).toEqual(
        select(
          batchOf(
            [STRING],
            all.map((text) => [text]),
          ),
        ),
      );
    });
    fc.assert(holds, { seed: 3, numRuns: 150 });
  },
);

test('substring takes from bytes what it takes from strings', () => {
  const values = fc.array(fc.option(fc.string({ unit: fc.constantFrom('a', 'b', '1', '\0', 'é', '😀') })), {
    minLength: 10,
  });
  const holds = fc.property(values, fc.integer({ min: -1, max: 4 }), fc.nat(5), (all, ...bounds) => {
    const args = bounds.map(
      (value): Expression => ({ kind: 'literal', value, type: INTEGER, nullable: false }),
    );
    const call: Expression = {
      kind: 'call',
      name: 'substring',
      args: [subject, ...args],
      type: STRING,
      nullable: true,
    };
    const project = compileProjection([call], [subject], { udfs: {}, longs: 'number' });
    const partsOf = (batch: ColumnBatch) => (project(batch) as ColumnBatch).columns.map(columnValues);
    expect(partsOf(packedBatch(all))).toEqual(
      partsOf(
        batchOf(
          [STRING],
          all.map((text) => [text]),
        ),
      ),
    );
  });
  fc.assert(holds, { seed: 4 });
});
