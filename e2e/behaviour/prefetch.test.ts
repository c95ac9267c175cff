import { emptyProfile } from 'platform-under-test';
import type { Context, RDD } from 'tabcluster';
import { expect, test } from 'vitest';
import { contextForTest, errorOf, logOf } from './shared-context.ts';

/** Gives a function that resolves once no job is running. */
function watchJobs(sc: Context): () => Promise<void> {
  const [started, ended] = [logOf(sc, 'job-started'), logOf(sc, 'job-ended')];
  return () => expect.poll(() => started.length - ended.length, { interval: 5, timeout: 20_000 }).toBe(0);
}

async function all<Item>(records: AsyncIterable<Item>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const record of records) items.push(record);
  return items;
}

test.each([0, 1, 3, 100])(
  'with a prefetch of %i, a sorted RDD comes in order, and is sampled once',
  async (prefetch) => {
    const sc = await contextForTest({ workers: 2 });
    const jobs = logOf(sc, 'job-started');
    const sorted = sc.range(0, 60, 1, 3).sortBy((n) => -n, { partitions: 5 });
    expect(await all(sorted.toLocalIterator({ prefetch }))).toEqual(
      Array.from({ length: 60 }, (_, n) => 59 - n),
    );
    expect(jobs.filter(({ name }) => name !== 'for await')).toHaveLength(1);
  },
);

test('it runs exactly that many partitions ahead, and counts each when the loop reaches it', async () => {
  const sc = await contextForTest({ workers: 2 });
  const [idle, ended] = [watchJobs(sc), logOf(sc, 'task-ended')];
  const [seen, runs] = [sc.collectionAccumulator<number>(), sc.accumulator(0, { counting: 'every-run' })];
  const rdd = sc.range(0, 6, 1, 6).map((n) => {
    seen.add(n);
    runs.add(1);
    return n;
  });
  const steps: number[][] = [];
  for await (const n of rdd.toLocalIterator({ prefetch: 2 })) {
    await idle();
    steps.push([ended.length, runs.value, ...seen.value]);
    if (n === 2) break;
  }
  expect(steps).toEqual([
    [3, 1, 0],
    [4, 2, 0, 1],
    [5, 3, 0, 1, 2],
  ]);
  expect(seen.value).toEqual([0, 1, 2]);
});

test("a partition's error comes when the loop reaches it, or never", async () => {
  const sc = await contextForTest({ workers: 2, maxFailures: 1 });
  const idle = watchJobs(sc);
  const rdd = sc.range(0, 4, 1, 4).map((n) => (n === 2 ? JSON.parse('bad') : n));
  const read = async (count: number, into: number[]): Promise<void> => {
    for await (const n of rdd.toLocalIterator({ prefetch: 3 })) {
      await idle();
      if (into.push(n) === count) break;
    }
  };
  const [stopped, failed]: [number[], number[]] = [[], []];
  await read(2, stopped);
  expect((await errorOf(() => read(4, failed))).task).toMatchObject({ partitionId: 2 });
  expect([stopped, failed]).toEqual([
    [0, 1],
    [0, 1],
  ]);
});

test.each<[string, (rdd: RDD<number>) => RDD<number>]>([
  ['cached', (rdd) => rdd.cache()],
  ['shuffled', (rdd) => rdd.repartition(2)],
  ['checkpointed', (rdd) => rdd.checkpoint()],
])('what was %s ahead and never reached counts once a later action uses it', async (_, keep) => {
  const sc = await contextForTest({ workers: 2 });
  const ended = logOf(sc, 'job-ended');
  const calls = sc.accumulator(0);
  const kept = keep(
    sc.range(0, 4, 1, 2).map((n) => {
      calls.add(1);
      return n;
    }),
  );
  for await (const _ of sc.range(0, 1, 1, 1).union(kept).toLocalIterator({ prefetch: 2 })) {
    await expect.poll(() => ended.length, { timeout: 20_000 }).toBeGreaterThanOrEqual(3);
    break;
  }
  expect(calls.value).toBe(0);
  await kept.count();
  expect(calls.value).toBe(4);
});

test("a named checkpoint's stored updates count partition by partition, in a later run too", async () => {
  const profile = await emptyProfile();
  for (let run = 0; run < 2; run++) {
    const sc = await contextForTest({ workers: 1, ...profile });
    const calls = sc.accumulator(0);
    const totals: number[] = [];
    const kept = sc
      .range(0, 4, 1, 4)
      .map(() => calls.add(1))
      .checkpoint('kept');
    const iterator = kept.toLocalIterator({ prefetch: 3 });
    const jobs = logOf(sc, 'job-ended');
    for await (const _ of iterator) {
      await expect.poll(() => jobs.length, { timeout: 20_000 }).toBe(run === 0 ? 8 : 4);
      totals.push(calls.value);
    }
    expect(totals).toEqual([1, 2, 3, 4]);
    await sc.stop();
  }
});

test('leaving the loop cancels what runs ahead', async () => {
  const sc = await contextForTest({ workers: 2 });
  const [idle, ended] = [watchJobs(sc), logOf(sc, 'job-ended')];
  const stuck = sc.range(0, 9, 1, 9).map(async (n) => (n === 0 ? n : new Promise(() => {})));
  for await (const _ of stuck.toLocalIterator({ prefetch: 2 })) break;
  await idle();
  expect(ended.map(({ outcome }) => outcome)).toEqual(['succeeded', 'cancelled', 'cancelled']);
});

test('a signal ends the loop at the next partition, though that is already there', async () => {
  const sc = await contextForTest({ workers: 1 });
  const idle = watchJobs(sc);
  const controller = new AbortController();
  const iterator = sc.range(0, 2, 1, 2).toLocalIterator({ prefetch: 1, signal: controller.signal });
  await iterator.next();
  await idle();
  controller.abort();
  expect((await errorOf(() => iterator.next())).code).toBe('CANCELLED');
  const bad = await errorOf(() =>
    sc
      .range(1)
      .toLocalIterator({ prefetch: true as never })
      .next(),
  );
  expect(bad.message).toContain('The prefetch of toLocalIterator must be a whole number');
});
