import type { RDD } from 'tabcluster';
import { expect, onTestFinished, test, vi } from 'vitest';
import { OutputTracker } from '../../src/driver/scheduler/outputs.ts';
import { contextForTest } from './shared-context.ts';

test('every action gives for empty partitions what a worker gives', async () => {
  const sc = await contextForTest({ workers: 2 });
  const resultsOf = (rdd: RDD<number>) => {
    const pairs = rdd.map((n): [number, number] => [n % 2, n]);
    return Promise.all([
      rdd.collect(),
      rdd.count(),
      rdd.sum(),
      rdd.stats(),
      rdd.take(2),
      rdd.top(2),
      rdd.reduce((a, b) => a + b),
      rdd.fold(1, (a, b) => a + b),
      rdd.histogram(2),
      rdd.takeSample(2, { seed: 1 }),
      rdd.zipWithIndex().collect(),
      rdd.glom().collect(),
      rdd.mapPartitionsWithIndex((index) => [index]).collect(),
      pairs.countByKey(),
      pairs.sortByKey().collect(),
      pairs.fullOuterJoin(pairs).cache().glom().collect(),
    ]);
  };
  const sparse = sc.parallelize([5, 6, 7], 9);
  // A function over a whole partition has to be called, so these partitions go to workers.
  expect(await resultsOf(sparse)).toEqual(await resultsOf(sparse.mapPartitions((records) => records)));
});

test('a loop that doubles its partitions keeps their count, computes only the full ones, and warns once', async () => {
  const sc = await contextForTest({ workers: 2 });
  const warnings: string[] = [];
  let [tasks, computed] = [0, 0];
  sc.on('log', ({ message }) => warnings.push(message));
  sc.on('task-ended', ({ times }) => {
    tasks++;
    if (times?.computeMs) computed++;
  });
  const edges = sc.range(0, 6, 1, 64).map((node): [number, number] => [node, node + 1]);
  const byEnd = edges.map(([from, to]): [number, number] => [to, from]);
  let paths = edges;
  const counts: number[] = [];
  for (let round = 0; round < 6; round++) {
    const longer = paths.join(byEnd).map(([, [to, from]]): [number, number] => [from, to]);
    paths = paths.union(longer).distinct().cache();
    counts.push(await paths.count());
  }
  expect(counts).toEqual([11, 15, 18, 20, 21, 21]);
  expect(computed).toBeLessThan(tasks / 20);
  expect(paths.getNumPartitions()).toBe(64 * 2 ** 6);
  expect(warnings).toEqual([
    expect.stringMatching(/partitions of stage \d+ are empty.*Pass \{ partitions \}/),
  ]);
});

test('the driver keeps a place for each piece of a shuffle that has records, and not for maps times reducers', async () => {
  const sc = await contextForTest({ workers: 2 });
  const added = vi.spyOn(OutputTracker.prototype, 'add');
  onTestFinished(() => added.mockRestore());
  const pairs = sc.range(0, 200, 1, 100).map((key): [number, number] => [key, key]);
  const moved = await pairs.reduceByKey((a, b) => a + b, { partitions: 2000 }).collect();
  expect(moved.sort(([a], [b]) => a - b)).toEqual(await pairs.collect());
  const blocks = added.mock.calls.flatMap(([output]) => output.blocks);
  expect(blocks).toHaveLength(100);
  expect(Math.max(...blocks.map(({ offsets }) => offsets.length))).toBe(3);
});
