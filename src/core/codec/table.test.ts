import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TabclusterError } from '../errors.ts';
import { encode } from './encoder.ts';
import { Tag } from './format.ts';
import { plainData } from './plain.ts';
import { BlockEncoder, readPieces, readRecords } from './records.ts';
import { Table } from './table.ts';

const SEED = 7411;

function blockOf(records: Iterable<unknown>) {
  const encoder = new BlockEncoder(plainData);
  for (const record of records) encoder.add(record);
  return encoder.finish();
}

function recordsOf(block: Uint8Array) {
  return [...readRecords(block, plainData)].flatMap((batch) => Array.from(batch));
}

function tablesIn(block: Uint8Array) {
  return [...readPieces(block, plainData)].filter((piece) => piece instanceof Table);
}

const leaf = fc.oneof(
  fc.constant(fc.double()),
  fc.constant(fc.integer()),
  fc.constant(fc.string({ unit: fc.constantFrom('a', 'é', '\ud83d', '\ude00', '\ufeff'), maxLength: 3 })),
  fc.constant(fc.constantFrom(null, undefined, true, 1n, -0, 'x')),
);
const { shape } = fc.letrec((tie) => ({
  shape: fc.oneof(
    { maxDepth: 3 },
    leaf,
    fc.array(tie('shape'), { maxLength: 3 }).map((parts) => fc.tuple(...parts)),
    fc
      .array(fc.tuple(fc.constantFrom('a', 'b', '0', '__proto__', 'toString'), tie('shape')), {
        maxLength: 3,
      })
      .map((fields) =>
        fc.tuple(...fields.map(([key, part]) => fc.tuple(fc.constant(key), part))).map(Object.fromEntries),
      ),
  ),
}));
const runs = fc.array(
  shape.chain((record) => fc.array(record, { maxLength: 150, size: 'max' })),
  { maxLength: 4 },
);

test('runs of records of changing shapes come back as they were', () => {
  let tables = 0;
  const property = fc.property(runs, (each) => {
    const block = blockOf(each.flat());
    tables += tablesIn(block).length;
    expect(recordsOf(block)).toStrictEqual(each.flat());
  });
  fc.assert(property, { seed: SEED, numRuns: 150 });
  expect(tables).toBeGreaterThan(30);
});

test('a record that only looks like the others keeps what makes it different', () => {
  const shared = { n: 1 };
  const odd = [
    [shared, shared],
    [{ n: 1, more: 2 }, { n: 1 }],
    [{}, { n: 1 }],
    [Object.assign(Object.create(null), { n: 1 }), { n: 1 }],
    [{ n: new Date(5) }, { n: 1 }],
    Object.assign(new Array(2), { 0: { n: 1 } }),
  ];
  const records = odd.flatMap((record) => [...Array.from({ length: 80 }, (_, n) => [{ n }, { n }]), record]);
  const block = blockOf(records);
  const read = recordsOf(block);
  expect(tablesIn(block)).toHaveLength(odd.length);
  expect(read).toStrictEqual(records);
  expect(read[80][0]).toBe(read[80][1]);
});

test('an object that is reused is stored as it was each time', () => {
  const pair = ['', 0];
  const reused = function* () {
    for (let n = 0; n < 100; n++) yield Object.assign(pair, [`k${n}`, n]);
  };
  expect(recordsOf(blockOf(reused()))).toEqual(Array.from({ length: 100 }, (_, n) => [`k${n}`, n]));
});

test.each([
  ['cycle', (n: number) => `key ${n % 10_000}`, 10_000],
  ['come in runs', (n: number) => `key ${n >> 2}`, 24_999],
  ['all differ', (n: number) => `key ${n}`, undefined],
])('strings that %s get a dictionary only if it pays', (_, stringAt, size) => {
  const [{ values, codes }] = tablesIn(blockOf(Array.from({ length: 100_000 }, (_, n) => stringAt(n))))[0]
    .columns;
  expect(codes && values.length).toBe(size);
});

test.each([
  ['has no columns', { length: 1e9, layout: { keys: null, parts: [] }, columns: [] }],
  ['is longer than its columns', { length: 1e9, layout: null, columns: [new Int32Array(1)] }],
  ['names a prototype', { length: 1, layout: { keys: ['__proto__'], parts: [null] }, columns: [[{}]] }],
  ['has a column of no kind', { length: 1, layout: null, columns: [{ length: 1 }] }],
  ['is no table', null],
])('a table that %s is refused', (_, table) => {
  const bytes = Uint8Array.of(Tag.table, ...encode(table, plainData));
  new DataView(bytes.buffer).setUint32(
    bytes.length - 4,
    new DataView(bytes.buffer).getUint32(bytes.length - 4, true) + 1,
    true,
  );
  expect(() => recordsOf(bytes)).toThrow(/table/);
});

test('a damaged table gives records or a clear error', () => {
  const block = blockOf(Array.from({ length: 60 }, (_, n) => [`k${n % 3}`, { n, half: n / 2 }]));
  const property = fc.property(fc.nat(block.length - 1), fc.nat(255), (position, byte) => {
    let outcome: unknown;
    try {
      outcome = recordsOf(block.with(position, byte));
    } catch (thrown) {
      outcome = thrown;
    }
    expect(Array.isArray(outcome) || outcome instanceof TabclusterError).toBe(true);
  });
  fc.assert(property, { seed: SEED, numRuns: 3000 });
});
