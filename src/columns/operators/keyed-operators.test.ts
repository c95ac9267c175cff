import { describe, expect, test } from 'vitest';
import { Random } from '../../core/random.ts';
import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { batchesOf, batchOf, type Rows, rowsIn } from '../batches.fixture.ts';
import { comparatorFor } from '../compare.ts';
import { UNLIMITED } from '../memory/pool.ts';
import { spillingAggregate } from '../memory/spilling-aggregate.ts';
import { packed } from '../string-packer.ts';
import { arrayOf, type DataType, DOUBLE, INTEGER, LONG, STRING, toLong, type Value } from '../types.ts';
import { type Aggregation, partialAggregate } from './aggregate.ts';
import { hashJoin, type Join } from './join.ts';
import { JoinTable } from './join-table.ts';
import { filterByKeys, keyFilterOf } from './key-filter.ts';
import { KeyTable } from './key-table.ts';
import { hashRows } from './row-hashes.ts';
import { type Batches, merged, slice } from './rows.ts';
import { newArrays } from './scratch.ts';
import { gathered, lazily } from './streaming.ts';

/** Kinds of key, each of which leads a table another way. A kind maps whole numbers from 0 to distinct keys. */
const KINDS: Record<string, readonly [DataType, (index: number) => Value]> = {
  'integers from 0': [INTEGER, (index) => index],
  'integers from 2,000,000': [INTEGER, (index) => 2_000_000 + index],
  'falling integers with gaps': [INTEGER, (index) => 1000 - 937 * index],
  'the least integers': [INTEGER, (index) => -(2 ** 31) + index],
  'the greatest integers': [INTEGER, (index) => 2 ** 31 - 1 - index],
  'integers all over': [INTEGER, (index) => Math.imul(index, 0x2545f491)],
  'longs of every layout': [
    LONG,
    (index) => (index < 20 ? index : toLong(BigInt(index) << (index < 40 ? 33n : 50n))),
  ],
  doubles: [DOUBLE, (index) => [0, Number.NaN, Number.NEGATIVE_INFINITY][index] ?? index / 4],
  strings: [STRING, (index) => `${['', 'é', '😀', '\ud800', 'long '.repeat(30)][index % 5]}${index || ''}`],
};

const textOf = (key: readonly Value[]): string => key.map((value) => `${typeof value} ${value}`).join();

/** Rows of keys whose range widens from row to row, each followed by its row number. */
function keyedRows(
  random: Random,
  keyOf: (index: number) => Value,
  width: number,
  count: number,
  range: number,
): Value[][] {
  const nullShare = random.below(2) / 20;
  return Array.from({ length: count }, (_, row) => [
    ...Array.from({ length: width }, () =>
      random.next() < nullShare ? null : keyOf(random.below(1 + (range * (row + 1)) / count)),
    ),
    row,
  ]);
}

function withPackedStrings({ length, columns }: ColumnBatch): ColumnBatch {
  const repacked = columns.map((column) =>
    column.layout === 'strings' ? { ...column, dictionary: packed(column.dictionary) } : column,
  );
  return { length, columns: repacked };
}

/** Every other batch has its strings packed. */
async function* mixedBatches(types: readonly DataType[], rows: Rows, batchRows: number): Batches {
  let count = 0;
  for await (const batch of batchesOf(types, rows, batchRows))
    yield count++ % 2 ? batch : withPackedStrings(batch);
}

function aggregated(aggregation: Aggregation, input: Batches): Batches {
  return spillingAggregate(aggregation, input, UNLIMITED);
}

function naiveJoin(
  join: Join,
  streamed: Rows,
  build: Rows,
  meets: (a: number, b: number) => boolean,
): Value[][] {
  const width = join.nullSafe.length;
  const texts = build.map((row) => textOf(row.slice(0, width)));
  const matches = streamed.map((row, a) => {
    const text = textOf(row.slice(0, width));
    const canMatch = join.nullSafe.every((isSafe, position) => isSafe || row[position] !== null);
    return [...build.keys()].filter((b) => canMatch && texts[b] === text && meets(a, b));
  });
  const used = new Set(matches.flat());
  const unused = [...build.keys()].filter((b) => !used.has(b));
  if (join.gives === 'build-matched') return [...used].map((b) => [b]);
  if (join.gives === 'build-unmatched') return unused.map((b) => [b]);
  if (join.gives !== 'pairs')
    return matches.flatMap((own, a) => (own.length > 0 === (join.gives === 'matched') ? [[a]] : []));
  return [
    ...matches.flatMap((own, a) =>
      own.length === 0 && join.streamed.isOuter ? [[a, null]] : own.map((b) => [a, b]),
    ),
    ...(join.build.isOuter ? unused.map((b) => [null, b]) : []),
  ];
}

const JOINS = [
  ['pairs', false, false],
  ['pairs', true, false],
  ['pairs', false, true],
  ['pairs', true, true],
  ['matched', false, false],
  ['unmatched', false, false],
  ['build-matched', false, false],
  ['build-unmatched', false, false],
] as const;

describe.each(Object.entries(KINDS))('with %s as keys', (_, [type, keyOf]) => {
  test.each([
    [1, 3000],
    [2, 6],
    [3, 400],
  ])('a table of %i columns gives ids in the order in which keys come', async (width, range) => {
    const types = new Array<DataType>(width).fill(type);
    const rows = keyedRows(new Random(width), keyOf, width, 5000, range);
    const known = new Map<string, number>();
    const expected = rows.map((row) => {
      const text = textOf(row.slice(0, width));
      if (!known.has(text)) known.set(text, known.size);
      return known.get(text);
    });
    const table = new KeyTable(width);
    const ids: number[] = [];
    for await (const { columns, length } of mixedBatches(types, rows, width === 1 ? 30 : 1100))
      ids.push(...table.add(columns, length));
    expect(ids).toEqual(expected);
    const others = keyedRows(new Random(9), keyOf, width, 2000, 2 * range);
    expect([...table.find(batchOf(types, others).columns, 2000)]).toEqual(
      others.map((row) => known.get(textOf(row.slice(0, width))) ?? -1),
    );
  });

  test('every join gives what nested loops do', async () => {
    const random = new Random(1);
    for (const [gives, keepsStreamed, keepsBuild] of [...JOINS, ...JOINS, ...JOINS, ...JOINS]) {
      const width = random.below(3) === 0 ? 2 : 1;
      const types = [...new Array<DataType>(width).fill(type), INTEGER];
      const streamed = keyedRows(random, keyOf, width, 120, 70 / width ** 3);
      let build = keyedRows(random, keyOf, width, random.below(60), 60 / width ** 3);
      if (random.below(2))
        build = [...new Map(build.map((row) => [textOf(row.slice(0, width)), row])).values()].map((row, b) =>
          row.with(width, b),
        );
      const side = (isOuter: boolean, isGiven: boolean) => ({
        keys: [0, 1].slice(0, width),
        tested: [width],
        output: isGiven ? [width] : [],
        isOuter,
      });
      const join: Join = {
        streamed: side(keepsStreamed, !gives.startsWith('build')),
        build: side(keepsBuild, gives === 'pairs' || gives.startsWith('build')),
        streamedTypes: types,
        nullSafe: Array.from({ length: width }, () => random.below(3) === 0),
        gives,
        isBuildFirst: false,
      };
      const hasCondition = random.below(2) === 0;
      const meets = (a: number, b: number) => !hasCondition || (a + b) % 3 !== 0;
      const condition = async (pairs: ColumnBatch) => {
        const rows = (await rowsIn(streamOf(pairs))) as [number, number][];
        return Int32Array.from(rows.flatMap(([a, b], pair) => (meets(a, b) ? pair : [])));
      };
      const table = new JoinTable(batchOf(types, build), join);
      const joined = hashJoin(
        join,
        table,
        hasCondition ? condition : undefined,
        lazily(mixedBatches(types, streamed, 25)),
      );
      const rows = await rowsIn(merged(gathered(joined, true)));
      expect(rows.map(textOf).sort()).toEqual(naiveJoin(join, streamed, build, meets).map(textOf).sort());
    }
  });

  test('a key filter keeps every row that has a match, and few others', async () => {
    const random = new Random(2);
    const build = keyedRows(random, keyOf, 1, 200, 4000);
    const streamed = keyedRows(random, keyOf, 1, 3000, 8000);
    const keys = new Set(build.map(([key]) => key));
    const matches = ([key]: readonly Value[]) => key !== null && keys.has(key);
    const filter = keyFilterOf(batchOf([type], build), 0);
    const kept = await rowsIn(
      gathered(filterByKeys(filter, 0, lazily(mixedBatches([type, INTEGER], streamed, 700))), false),
    );
    expect(kept.filter(matches)).toEqual(streamed.filter(matches));
    expect(kept.filter((row) => !matches(row)).length).toBeLessThan(60);
  });

  test('min and max go by the order of values, whatever the layout of each batch', async () => {
    const rows = keyedRows(new Random(3), keyOf, 1, 300, 60).map(([value = null], row) => [row % 37, value]);
    const call = { isDistinct: false, argumentTypes: [type], type, inputs: [1] };
    const calls = (['min', 'max'] as const).map((name) => ({ ...call, name }));
    const aggregation: Aggregation = { mode: 'complete', keys: [0], keyTypes: [INTEGER], calls };
    const expected = Array.from({ length: 37 }, (_, group) => {
      const values = rows.flatMap(([key, value = null]) => (key === group && value !== null ? [value] : []));
      values.sort(comparatorFor(type));
      return [group, values[0], values.at(-1)];
    });
    expect(await rowsIn(aggregated(aggregation, mixedBatches([INTEGER, type], rows, 50)))).toEqual(expected);
  });

  test('lists and distinct values come through partial steps in their first order', async () => {
    const rows = keyedRows(new Random(7), keyOf, 1, 300, 50).map(([value = null], row) => [row % 11, value]);
    const call = { isDistinct: false, argumentTypes: [type], type: arrayOf(type, false) };
    const calls = [
      { ...call, name: 'collect_list' },
      { ...call, name: 'collect_set' },
      { ...call, name: 'count', isDistinct: true, type: LONG },
    ] as const;
    const step = (mode: 'partial' | 'final'): Aggregation => ({
      mode,
      keys: [0],
      keyTypes: [INTEGER],
      calls: calls.map((one, index) => ({ ...one, inputs: [mode === 'partial' ? 1 : 1 + index] })),
    });
    // A limit of one byte makes the partial step pass on its states after each batch.
    const states = partialAggregate(step('partial'), mixedBatches([INTEGER, type], rows, 70), 1);
    const expected = Array.from({ length: 11 }, (_, group) => {
      const values = rows.flatMap(([key, value = null]) => (key === group && value !== null ? [value] : []));
      return [group, values, [...new Set(values)], new Set(values).size];
    });
    expect(await rowsIn(aggregated(step('final'), states))).toEqual(expected);
  });

  test('packing strings changes no hash', () => {
    const batch = batchOf([type], keyedRows(new Random(4), keyOf, 1, 100, 100));
    expect(hashRows(withPackedStrings(batch).columns, 100)).toEqual(hashRows(batch.columns, 100));
  });
});

async function* streamOf(...batches: ColumnBatch[]): Batches {
  yield* batches;
}

function intBatch(length: number, valueIn: (row: number) => number): ColumnBatch {
  const values = new Int32Array(length).map((_, row) => valueIn(row));
  return { length, columns: [{ layout: 'numbers', values, nulls: null }] };
}

test.each([1, 70_001])('keys that rise by %i keep their ids once one falls back', (step) => {
  const table = new KeyTable(1);
  const idsOf = (...keys: number[]) => [
    ...table.add(intBatch(keys.length, (row) => step * (keys[row] as number)).columns, keys.length),
  ];
  expect(idsOf(-5, -5, 0, 30)).toEqual([0, 0, 1, 2]);
  expect(idsOf(30, 31, 900)).toEqual([2, 3, 4]);
  expect(idsOf(901, 902, 0, 7, 900, 902)).toEqual([5, 6, 1, 7, 4, 6]);
});

test('a NULL matches nothing, whatever value lies under it', () => {
  const keys = intBatch(3, (row) => 100 * row);
  const probes = [{ ...keys.columns[0], nulls: Uint8Array.of(1, 0, 1) }] as [ColumnVector];
  expect([...keyFilterOf(keys, 0)(probes[0], 3, newArrays)]).toEqual([1]);
  const table = new JoinTable(keys, { build: { keys: [0] }, nullSafe: [false] });
  expect(table.probe(probes, 3, newArrays)).toEqual({ streamed: Int32Array.of(1), build: Int32Array.of(1) });
});

test('two joins that share a table do not overwrite the matches of one another', () => {
  const keysOf = (...keys: string[]) =>
    batchOf(
      [STRING],
      keys.map((key) => [key]),
    );
  const table = new JoinTable(keysOf('a', 'b'), { build: { keys: [0] }, nullSafe: [false] });
  const [first, second] = [keysOf('a', 'b').columns, keysOf('b', 'a').columns];
  const matches = [first, first, second, second].map((keys) => table.probe(keys, 2, newArrays).build);
  expect(matches.map(String)).toEqual(['0,1', '0,1', '1,0', '1,0']);
});

test.each([0.25, Number.NaN])('a table of 64-bit numbers with %d finds the first row of each', (odd) => {
  const keys = [odd, -0, ...Array.from({ length: 2000 }, (_, row) => (row % 1500) * 1_000_000_007 - 2 ** 39)];
  const probes = [0, -0, Number.NaN, 0.25, -0.25, 1, ...keys, ...keys.map((key) => -key)];
  const columnsOf = (values: number[]) =>
    batchOf(
      [DOUBLE],
      values.map((value) => [value]),
    );
  const table = new JoinTable(columnsOf(keys), { build: { keys: [0] }, nullSafe: [false] });
  const firsts = new Map([...keys.entries()].reverse().map(([row, key]) => [key, row]));
  const { streamed = [], build } = table.probe(columnsOf(probes).columns, probes.length, newArrays);
  expect(Array.from(streamed, (row, at) => [row, build[at]])).toEqual(
    probes.flatMap((value, row) => (firsts.has(value) ? [[row, firsts.get(value)]] : [])),
  );
});

test('a key with more pairs than fit one batch gives each once', async () => {
  const side = { keys: [], tested: [], output: [0], isOuter: false };
  const join: Join = {
    streamed: side,
    build: side,
    streamedTypes: [INTEGER],
    nullSafe: [],
    gives: 'pairs',
    isBuildFirst: false,
  };
  const table = new JoinTable(intBatch(7001, Number), join);
  const rows = await rowsIn(
    gathered(hashJoin(join, table, undefined, lazily(streamOf(intBatch(5, Number)))), false),
  );
  expect(rows).toHaveLength(5 * 7001);
  expect(rows.every(([a, b], pair) => a === Math.floor(pair / 7001) && b === pair % 7001)).toBe(true);
});

test('a partial aggregate stops grouping keys that do not repeat, and the totals still hold', async () => {
  const count = { name: 'count', isDistinct: false, argumentTypes: [], type: LONG } as const;
  const keys = { keys: [0], keyTypes: [INTEGER] };
  const input = streamOf(
    intBatch(600_000, Number),
    intBatch(100, () => 5),
  );
  const states: ColumnBatch[] = [];
  for await (const batch of aggregated(
    { ...keys, mode: 'partial', calls: [{ ...count, inputs: [] }] },
    input,
  ))
    states.push(batch);
  expect(states.at(-1)?.length).toBe(100);
  const totals = aggregated(
    { ...keys, mode: 'final', calls: [{ ...count, inputs: [1] }] },
    streamOf(...states),
  );
  const { value: first } = await totals[Symbol.asyncIterator]().next();
  const rows = await rowsIn(streamOf(slice(first, 0, 7)));
  expect(rows.slice(4)).toEqual([
    [4, 1],
    [5, 101],
    [6, 1],
  ]);
});

test('a sum of longs stays exact as it passes 2^53 and comes back', async () => {
  const random = new Random(5);
  const rows = Array.from({ length: 2000 }, (_, row) => [
    row % 3,
    row % 50 === 0 ? null : (row < 1100 ? 1 : -1) * (2 ** 49 + random.below(2 ** 30)),
  ]);
  const call = { name: 'sum', isDistinct: false, argumentTypes: [LONG], type: LONG, inputs: [1] } as const;
  const sums = aggregated(
    { mode: 'complete', keys: [0], keyTypes: [INTEGER], calls: [call] },
    batchesOf([INTEGER, LONG], rows, 49),
  );
  const sumOf = (group: number) =>
    rows.reduce((sum, [key, value]) => (key === group ? sum + BigInt(value ?? 0) : sum), 0n);
  expect(await rowsIn(sums)).toEqual([0, 1, 2].map((group) => [group, toLong(sumOf(group))]));
});

test('sums and counts that are added together each get their own terms, in order', async () => {
  const random = new Random(6);
  const rows = Array.from({ length: 600 }, () => [
    random.below(3),
    ...Array.from({ length: 7 }, () => random.next()),
  ]);
  const calls = (['sum', 'avg', 'sum', 'avg', 'sum', 'sum', 'avg'] as const).map((name, index) => ({
    name,
    isDistinct: false,
    argumentTypes: [DOUBLE],
    type: DOUBLE,
    inputs: [index + 1],
  }));
  const types = [INTEGER, ...calls.map(() => DOUBLE)];
  const expected = [...new Set(rows.map(([key]) => key))].map((key) => {
    const own = rows.filter((row) => row[0] === key);
    const sumOf = (column: number) => own.reduce((sum, row) => sum + (row[column] as number), 0);
    return [key, ...calls.map(({ name }, index) => sumOf(index + 1) / (name === 'avg' ? own.length : 1))];
  });
  const aggregation: Aggregation = { mode: 'complete', keys: [0], keyTypes: [INTEGER], calls };
  expect(await rowsIn(aggregated(aggregation, batchesOf(types, rows, 197)))).toEqual(expected);
});
