import { describe, expect, test } from 'vitest';
import { type ColumnBatch, type ColumnVector, valueAt } from '../batch.ts';
import { batchesOf, MemorySpill, type Rows, rowsIn } from '../batches.fixture.ts';
import type { Aggregation } from '../operators/aggregate.ts';
import type { Join } from '../operators/join.ts';
import { rowsWhere } from '../operators/rows.ts';
import { gathered, lazily } from '../operators/streaming.ts';
import { arrayOf, DOUBLE, INTEGER, STRING, type Value } from '../types.ts';
import { OperatorMemory, UNLIMITED } from './pool.ts';
import { spillingAggregate } from './spilling-aggregate.ts';
import { SpillingJoin } from './spilling-join.ts';

const unordered = (rows: Rows) => rows.map((row) => JSON.stringify(row)).sort();

/** Runs an operator with that little memory. It must spill, and free all that it has spilled. */
async function spilling(limit: number, run: (memory: OperatorMemory) => Promise<Rows>): Promise<Rows> {
  const spill = new MemorySpill();
  const rows = await run(new OperatorMemory(limit, spill));
  expect(spill.writes).toBeGreaterThan(0);
  expect(spill.blocks.size).toBe(0);
  return rows;
}

describe('an aggregate that outgrows its memory', () => {
  const types = [DOUBLE, STRING];
  const rows = Array.from({ length: 12_000 }, (_, row): Value[] => [
    1 / (row + 1),
    row % 3 === 0 ? null : `key ${(row * 7919) % 2999}`,
  ]);
  const calls = (['sum', 'stddev', 'first', 'collect_list'] as const).map((name) => ({
    name,
    isDistinct: false,
    argumentTypes: [DOUBLE],
    type: name === 'collect_list' ? arrayOf(DOUBLE, false) : DOUBLE,
    inputs: [0],
  }));
  const complete: Aggregation = { mode: 'complete', keys: [1], keyTypes: [STRING], calls };
  const run = (aggregation: Aggregation) => (memory: OperatorMemory) =>
    rowsIn(spillingAggregate(aggregation, batchesOf(types, rows, 500), memory));

  test.for([200_000, 12_000])('of %i bytes gives the same results to the last bit', async (limit) => {
    expect(unordered(await spilling(limit, run(complete)))).toEqual(
      unordered(await run(complete)(UNLIMITED)),
    );
  });

  test('passes on its states early if it is a partial one', async () => {
    const partial = run({ ...complete, mode: 'partial' });
    expect((await partial(new OperatorMemory(100_000))).length).toBeGreaterThan(
      (await partial(UNLIMITED)).length,
    );
  });
});

describe('a join whose build side outgrows its memory', () => {
  const types = [INTEGER, INTEGER];
  /** Each row is a key and its own number. Many have the key 0, and many have NULL. */
  const side = (length: number, step: number, hotEvery: number) =>
    Array.from({ length }, (_, row): Value[] => [
      row % hotEvery === 0 ? 0 : row % 7 === 1 ? null : (row * step) % 900,
      row,
    ]);
  const [streamed, build] = [side(300, 13, 30), side(1500, 4, 3)];
  // Of the hot key's rows, some match in one chunk only, and some in none.
  const meets = (ours: number, theirs: number) =>
    ours % 90 !== 0 && (theirs > 5 * ours || ours % 4 === 1) && theirs % 9 !== 0;
  const condition = ({ length, columns: [ours, theirs] }: ColumnBatch) =>
    rowsWhere(length, (row) =>
      meets(valueAt(ours as ColumnVector, row) as number, valueAt(theirs as ColumnVector, row) as number),
    );

  test.for<
    [name: string, Join['gives'], outer: 'streamed' | 'build' | 'both' | 'none', isBuildFirst?: boolean]
  >([
    ['inner', 'pairs', 'none'],
    ['outer on the streamed side', 'pairs', 'streamed'],
    ['outer on the build side', 'pairs', 'build', true],
    ['full', 'pairs', 'both'],
    ['full, with the build side first', 'pairs', 'both', true],
    ['semi', 'matched', 'none'],
    ['anti', 'unmatched', 'none'],
    ['semi on the build side', 'build-matched', 'none', true],
    ['anti on the build side', 'build-unmatched', 'none', true],
  ])('gives the same rows: %s', async ([, gives, outer, isBuildFirst = false]) => {
    const sideOf = (name: string, isShown: boolean) => ({
      keys: [0],
      tested: [1],
      output: isShown ? [0, 1] : [],
      isOuter: outer === name || outer === 'both',
    });
    const join: Join = {
      streamed: sideOf('streamed', !gives.startsWith('build-')),
      build: sideOf('build', gives === 'pairs' || gives.startsWith('build-')),
      streamedTypes: types,
      nullSafe: [false],
      gives,
      isBuildFirst,
    };
    const joined = (memory: OperatorMemory) =>
      gathered(
        new SpillingJoin(join, condition, types, memory).run(
          batchesOf(types, build, 100),
          lazily(batchesOf(types, streamed, 100)),
        ),
        false,
      );
    const expected = await rowsIn(joined(UNLIMITED));

    const found = await spilling(3000, (memory) => rowsIn(joined(memory)));

    expect(expected.length).toBeGreaterThan(20);
    expect(unordered(found)).toEqual(unordered(expected));
  });
});
