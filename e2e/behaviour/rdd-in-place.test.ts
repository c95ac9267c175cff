import type { RDD } from 'tabcluster';
import { expect, test } from 'vitest';
import { contextForTest } from './shared-context.ts';

type Pairs = RDD<[number, number[]]>;

const OPERATORS: Record<string, (hashed: Pairs, other: Pairs) => RDD<unknown>> = {
  reduceByKey: (hashed) => hashed.reduceByKey((a, b) => [...a, ...b]),
  aggregateByKey: (hashed) =>
    hashed.aggregateByKey(
      0,
      (total, values) => total + values.length,
      (a, b) => a + b,
    ),
  groupByKey: (hashed) => hashed.groupByKey(),
  partitionBy: (hashed) => hashed.partitionBy(3),
  join: (hashed, other) => hashed.join(other),
  fullOuterJoin: (hashed, other) => other.fullOuterJoin(hashed),
  subtractByKey: (hashed, other) => hashed.subtractByKey(other),
};

test('pairs that are hashed already are not shuffled again, and give the same records in the same order', async () => {
  const sc = await contextForTest({ workers: 1 });
  const hashed = (count: number): Pairs =>
    sc
      .range(0, count, 1, 2)
      .map((id): [number, number] => [id % (count / 4), id])
      .partitionBy(3)
      .flatMapValues((id) => (id % 5 > 0 ? [id] : []))
      .mapValues((id) => [id]);
  const [left, right] = [hashed(80), hashed(40)];
  // After a map nothing is known of the keys.
  const [movedLeft, movedRight] = [left, right].map((side) => side.map((pair) => pair)) as [Pairs, Pairs];
  for (const [name, apply] of Object.entries(OPERATORS)) {
    const expected = await apply(movedLeft, movedRight).collect();
    await right.count();
    const { shuffleBytes } = await sc.status();
    expect(await apply(left, right).collect(), name).toEqual(expected);
    expect((await sc.status()).shuffleBytes, name).toBe(shuffleBytes);
    expect(await apply(left, movedRight).collect(), name).toEqual(expected);
  }
});

test('another count of partitions, a partitioner or an intersection still shuffles', async () => {
  const sc = await contextForTest({ workers: 1 });
  const pairs = sc.range(0, 60, 1, 3).map((id): [number, number] => [id % 6, id]);
  const inputs = [
    pairs.partitionBy(2),
    pairs.partitionBy(3, { partitioner: (key) => key }),
    pairs.intersection(pairs),
  ];
  const reference = pairs.partitionBy(3);
  for (const input of inputs) expect(await input.join(reference, { partitions: 3 }).count()).toBe(600);
});

test('a loop of joins counts its updates once, and does not redo all its rounds in each', async () => {
  const sc = await contextForTest({ workers: 1 });
  const [once, runs] = [sc.accumulator(0), sc.accumulator(0, { counting: 'every-run' })];
  const steps = sc.parallelize([['a', 1] as [string, number]]).partitionBy(1);
  let state = steps;
  for (let round = 0; round < 30; round++) {
    state = state.join(steps).mapValues(([total, step]) => {
      once.add(1);
      runs.add(1);
      return total + step;
    });
    await state.count();
  }
  expect([await state.collect(), once.value]).toEqual([[['a', 31]], 30]);
  expect(runs.value).toBeLessThan(30 * 6);
});

test('pairs whose keys a filter has changed are shuffled again', async () => {
  const sc = await contextForTest({ workers: 1 });
  const changed = sc
    .range(0, 20, 1, 3)
    .map((id): [number, number] => [id, 1])
    .partitionBy(3)
    .filter((pair) => {
      pair[0] = 0;
      return true;
    });
  expect(await changed.reduceByKey((a, b) => a + b).collect()).toEqual([[0, 20]]);
});
