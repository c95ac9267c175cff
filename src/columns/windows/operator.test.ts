import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesOf, batchOf, MemorySpill, type Rows, rowsIn } from '../batches.fixture.ts';
import type { AggregateName } from '../expression.ts';
import { OperatorMemory, UNLIMITED } from '../memory/pool.ts';
import { type AggregateCall, aggregatorFor } from '../operators/aggregators.ts';
import { columnValues } from '../operators/rows.ts';
import { arrayOf, type DataType, DOUBLE, INTEGER, LONG, STRING, type Value } from '../types.ts';
import type { FrameEdge, SortDirection, WindowFrame } from '../window.ts';
import { windowBatches } from './operator.ts';
import type { WindowCall, Windowing } from './windowing.ts';

// The columns of the input. The last two are the sort key moved by each bound of a range.
const TYPES = [STRING, INTEGER, LONG, DOUBLE, STRING, INTEGER, INTEGER];
const [GROUP, KEY, WHOLE, FRACTION, TEXT] = [0, 1, 2, 3, 4];

type Row = readonly Value[];
type Bound = number | 'unbounded' | 'current';

interface Spec extends SortDirection {
  unit: 'rows' | 'range';
  lower: Bound;
  upper: Bound;
}

const orNull = <Item>(values: fc.Arbitrary<Item>) => fc.option(values, { freq: 5 });
const bounds = fc.oneof(
  fc.constantFrom<Bound>('unbounded', 'current'),
  fc.integer({ min: -4, max: 4 }),
  fc.integer({ min: -90, max: 90 }),
);
const specs = fc.record<Spec>({
  unit: fc.constantFrom('rows', 'range'),
  lower: bounds,
  upper: bounds,
  ascending: fc.boolean(),
  nullsFirst: fc.boolean(),
});
const tables = fc
  .constantFrom<Value>(7, 2 ** 52, 2n ** 54n)
  .chain((largest) =>
    fc.array(
      fc.tuple(
        fc.oneof({ arbitrary: fc.constant('most'), weight: 8 }, fc.constantFrom('', 'few', null)),
        orNull(fc.integer({ min: -20, max: 20 })),
        orNull(fc.constantFrom<Value>(-3, 0, 1, largest)),
        orNull(fc.integer({ min: -40, max: 40 }).map((quarters) => quarters / 4)),
        orNull(fc.constantFrom('', 'a', 'b', 'é')),
      ),
      { maxLength: 220, size: 'max' },
    ),
  );

/** Where a key lies in the window's order. */
function positionOf(key: Value, { ascending, nullsFirst }: Spec): number {
  return key === null ? (nullsFirst ? -Infinity : Infinity) : (ascending ? 1 : -1) * (key as number);
}

function partitionsOf(table: Rows, spec: Spec): Row[][] {
  const moved = (key: Value, bound: Bound) =>
    key === null || typeof bound !== 'number' ? key : (key as number) + (spec.ascending ? bound : -bound);
  return [null, '', 'few', 'most'].map((group) =>
    table
      .filter((row) => row[GROUP] === group)
      .map((row) => [...row, moved(row[KEY] as Value, spec.lower), moved(row[KEY] as Value, spec.upper)])
      .sort((a, b) => positionOf(a[KEY] as Value, spec) - positionOf(b[KEY] as Value, spec) || 0),
  );
}

function frameOf({ unit, lower, upper }: Spec): WindowFrame {
  const edgeOf = (bound: Bound, limit: number): FrameEdge => {
    if (bound === 'unbounded') return { kind: bound };
    if (unit === 'rows') return { kind: 'rows', offset: bound === 'current' ? 0 : bound };
    return bound === 'current' ? { kind: 'peers' } : { kind: 'value', key: 1, limit };
  };
  return { lower: edgeOf(lower, 2), upper: edgeOf(upper, 3) };
}

/** The frame of a row, by the definition. */
function naiveFrame(rows: Row[], at: number, spec: Spec): Row[] {
  const place = (index: number) =>
    spec.unit === 'rows' ? index : positionOf(rows[index]?.[KEY] as Value, spec);
  const edge = (bound: Bound, unbounded: number) =>
    bound === 'unbounded' ? unbounded : place(at) + (bound === 'current' ? 0 : bound);
  const [low, high] = [edge(spec.lower, -Infinity), edge(spec.upper, Infinity)];
  return rows.filter((_, index) => place(index) >= low && place(index) <= high);
}

interface Case {
  call: Omit<WindowCall, 'frame'>;
  expected(rows: Row[], at: number, spec: Spec): Value;
}

function aggregate(name: AggregateName, column: number, type: DataType, ...parameters: Value[]): Case {
  const argumentTypes = [TYPES[column] as DataType];
  const call: AggregateCall = { name, isDistinct: false, argumentTypes, type, parameters };
  return {
    call: { fn: { kind: 'aggregate', aggregate: call }, type, inputs: [column, KEY, 5, 6] },
    expected(rows, at, spec) {
      const frame = naiveFrame(rows, at, spec).map((row) => [row[column] as Value]);
      const aggregator = aggregatorFor(call);
      aggregator.add(new Int32Array(frame.length), 1, batchOf(argumentTypes, frame).columns);
      return columnValues(aggregator.result(1))[0] as Value;
    },
  };
}

const present = (rows: Row[], ignoresNulls: boolean) =>
  rows.filter((row) => !ignoresNulls || row[TEXT] !== null);

function nth(place: number, ignoresNulls: boolean): Case {
  return {
    call: { fn: { kind: 'nth', place, ignoresNulls }, type: STRING, inputs: [TEXT, KEY, 5, 6] },
    expected: (rows, at, spec) =>
      present(naiveFrame(rows, at, spec), ignoresNulls).at(place > 0 ? place - 1 : place)?.[TEXT] ?? null,
  };
}

function offset(distance: number, ignoresNulls: boolean): Case {
  return {
    call: { fn: { kind: 'offset', rows: distance, ignoresNulls }, type: STRING, inputs: [TEXT, GROUP] },
    expected(rows, at) {
      const others = present(distance > 0 ? rows.slice(at + 1) : rows.slice(0, at).reverse(), ignoresNulls);
      const found = distance === 0 ? rows[at] : others[Math.abs(distance) - 1];
      return (found ? found[TEXT] : rows[at]?.[GROUP]) as Value;
    },
  };
}

function placed(fn: WindowCall['fn'], type: DataType, expected: (keys: Value[], at: number) => number): Case {
  return {
    call: { fn, type, inputs: [] },
    expected: (rows, at) =>
      expected(
        rows.map((row) => row[KEY] as Value),
        at,
      ),
  };
}

const rank = (keys: Value[], at: number) => keys.indexOf(keys[at] as Value) + 1;
const CASES: Case[] = [
  placed({ kind: 'ranking', name: 'row_number' }, INTEGER, (_, at) => at + 1),
  placed({ kind: 'ranking', name: 'rank' }, INTEGER, rank),
  placed({ kind: 'ranking', name: 'dense_rank' }, INTEGER, (keys, at) => new Set(keys.slice(0, at + 1)).size),
  placed(
    { kind: 'ranking', name: 'percent_rank' },
    DOUBLE,
    (keys, at) => (rank(keys, at) - 1) / (keys.length - 1 || 1),
  ),
  placed(
    { kind: 'ranking', name: 'cume_dist' },
    DOUBLE,
    (keys, at) => (keys.lastIndexOf(keys[at] as Value) + 1) / keys.length,
  ),
  placed(
    { kind: 'ntile', buckets: 7 },
    INTEGER,
    (keys, at) => keys.map((_, dealt) => (dealt % 7) + 1).sort()[at] as number,
  ),
  ...[false, true].flatMap((ignoresNulls) => [
    ...[-2, 0, 1].map((distance) => offset(distance, ignoresNulls)),
    ...[1, 3, -1].map((place) => nth(place, ignoresNulls)),
  ]),
  aggregate('count', TEXT, LONG),
  aggregate('sum', WHOLE, LONG),
  aggregate('sum', FRACTION, DOUBLE),
  aggregate('avg', FRACTION, DOUBLE),
  aggregate('min', TEXT, STRING),
  aggregate('max', WHOLE, LONG),
  aggregate('first_present', FRACTION, DOUBLE),
  aggregate('last', TEXT, STRING),
  aggregate('percentile', FRACTION, arrayOf(DOUBLE, false), [0, 0.3, 1], 0),
  aggregate('percentile_approx', FRACTION, DOUBLE, 0.5, 10_000),
  aggregate('mode', TEXT, STRING, 1),
  aggregate('collect_list', TEXT, arrayOf(STRING, false)),
];

function windowingOf(spec: Spec, cases: readonly Case[]): Windowing {
  const { ascending, nullsFirst } = spec;
  return {
    types: TYPES,
    partitionBy: [GROUP],
    orders: [{ column: KEY, type: INTEGER, ascending, nullsFirst }],
    calls: cases.map(({ call }) => ({ ...call, frame: frameOf(spec) })),
  };
}

test('every function gives what its definition does, over any frame, however the rows are cut and spilled', async () => {
  const spill = new MemorySpill();
  const memories = fc.constantFrom(UNLIMITED, new OperatorMemory(2000, spill));
  const property = fc.asyncProperty(
    tables,
    specs,
    fc.constantFrom(3, 50, 1000),
    memories,
    async (table, spec, batchRows, memory) => {
      const partitions = partitionsOf(table, spec);
      const input = batchesOf(TYPES, partitions.flat(), batchRows);

      const found = await rowsIn(windowBatches(windowingOf(spec, CASES), input, memory));

      const expected = partitions.flatMap((rows) =>
        rows.map((row, at) => [...row, ...CASES.map((one) => one.expected(rows, at, spec))]),
      );
      expect(found).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 15, numRuns: 30 });
  expect(spill.writes).toBeGreaterThan(0);
  expect(spill.blocks.size).toBe(0);
});

test.for<[Bound, Bound]>([
  ['unbounded', 'current'],
  ['current', 'unbounded'],
  [-30_000, 30_000],
])('frames from %s to %s in one long partition are not each read whole', async ([lower, upper]) => {
  // Read one by one, these frames have over 5 billion rows in all.
  const spec: Spec = { unit: 'rows', lower, upper, ascending: true, nullsFirst: true };
  const rows = Array.from({ length: 100_000 }, (_, row): Row => ['', row, row, row + 0.5, '', row, row]);
  const cases = [
    aggregate('stddev', FRACTION, DOUBLE),
    aggregate('sum', FRACTION, DOUBLE),
    aggregate('min', WHOLE, LONG),
    aggregate('percentile', FRACTION, DOUBLE, 0.5, 0),
  ];

  const found = await rowsIn(
    windowBatches(windowingOf(spec, cases), batchesOf(TYPES, rows, 65_536), UNLIMITED),
  );

  for (const at of [1, 65_536, 99_998])
    for (const [index, { expected }] of cases.entries())
      expect(found[at]?.[TYPES.length + index]).toBeCloseTo(expected(rows, at, spec) as number, 6);
});
