import { type Accumulator, type Context, createContext, TaskContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { endWorker } from './imported/end-worker.ts';
import { contextForTest, errorOf, logOf } from './shared-context.ts';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

/** 100 numbers in 4 partitions. `once` counts them by the usual rules, and `runs` each time that they are computed. */
function counted(context = sc, then: (x: number) => void = () => {}) {
  const once = context.accumulator(0);
  const runs = context.accumulator(0, { counting: 'every-run' });
  const rdd = context.range(0, 100, 1, 4).map((x) => {
    once.add(1);
    runs.add(1);
    then(x);
    return x;
  });
  return { once, runs, rdd };
}

describe('an update in a transformation counts once', () => {
  test('through a retry', async () => {
    const own = await contextForTest({ workers: 2 });
    const { once, runs, rdd } = counted(own, (x) => {
      if (x === 60 && TaskContext.get().attempt < 2) throw new Error('not yet');
    });
    await rdd.count();
    expect([once.value, runs.value, (await own.status()).tasks.failed]).toEqual([100, 100, 2]);
  });

  test('through the death of a worker', async () => {
    const own = await contextForTest({ workers: 2 });
    const { once, rdd } = counted(own, (x) => {
      if (x === 60 && TaskContext.get().attempt === 0) endWorker();
    });
    await rdd.count();
    expect([once.value, (await own.status()).tasks.failed]).toEqual([100, 1]);
  });

  test('through speculation', async () => {
    const own = await contextForTest({ workers: 2, speculation: true });
    const copies: number[] = [];
    own.on('task-started', ({ speculative, partitionId }) => speculative && copies.push(partitionId));
    const { once, runs, rdd } = counted(own);
    const stalling = rdd.mapPartitionsWithIndex(async (partition, records) => {
      const all = [...records];
      if (partition === 1 && TaskContext.get().attempt === 0) await new Promise(() => {});
      return all;
    });
    expect(await stalling.count()).toBe(100);
    expect(copies).toContain(1);
    expect([once.value, runs.value]).toEqual([100, 100]);
  });

  test('through eviction from the cache', async () => {
    const own = await contextForTest({ workers: 2, memoryBudget: 150_000 });
    const { once, runs, rdd } = counted(own);
    const padded = rdd.map((x) => String(x).padEnd(1000)).cache();
    const rival = own.range(0, 140, 1, 4).map((x) => String(x).padEnd(1000));
    await padded.count();
    await padded.count();
    expect(runs.value).toBe(100);
    await rival.cache().count();
    await padded.count();
    expect(runs.value).toBeGreaterThan(100);
    expect(once.value).toBe(100);
  });

  test("through a sort's sampling pass", async () => {
    const { once, runs, rdd } = counted();
    const keys = sc.accumulator(0);
    const sorted = rdd.sortBy((x) => {
      keys.add(1);
      return -x;
    });
    await sorted.collect();
    expect([once.value, keys.value, runs.value]).toEqual([100, 100, 200]);
  });

  test('through later and concurrent actions', async () => {
    const { once, runs, rdd } = counted();
    await Promise.all([rdd.count(), rdd.filter(Boolean).sum()]);
    await rdd.collect();
    expect([once.value, runs.value]).toEqual([100, 300]);
  });

  test('when one task computes the same partition twice', async () => {
    const { once, rdd } = counted();
    await rdd.zip(rdd).count();
    await rdd.union(rdd).coalesce(1).count();
    await rdd.cartesian(rdd).count();
    expect(once.value).toBe(100);
  });

  test('for each RDD that is made with the same function', async () => {
    const seen = sc.accumulator(0);
    const note = () => seen.add(1);
    await sc.range(10).map(note).map(note).count();
    expect(seen.value).toBe(20);
  });

  test("in reduceByKey's function, on both sides of the shuffle", async () => {
    const merges = sc.accumulator(0);
    const sums = sc
      .range(0, 100, 1, 4)
      .keyBy((x) => x % 5)
      .reduceByKey((a, b) => {
        merges.add(1);
        return a + b;
      });
    await sums.first();
    await sums.count();
    await sums.collect();
    expect(merges.value).toBe(95);
  });

  test('in an async generator of mapPartitions, between other operators', async () => {
    const { once, rdd } = counted();
    const inner = sc.accumulator(0);
    const passed = rdd.mapPartitions(async function* (records) {
      for (const record of records) {
        await Promise.resolve();
        inner.add(1);
        yield record;
        inner.add(1);
      }
    });
    await passed.map(String).count();
    await passed.foreach(() => {});
    expect([once.value, inner.value]).toEqual([100, 200]);
  });

  test('in a generator of flatMap or flatMapValues', async () => {
    const seen = sc.accumulator(0);
    function* twice(x: number) {
      yield x;
      seen.add(1);
      yield x;
    }
    const numbers = sc.range(0, 10, 1, 2);
    for (const rdd of [numbers.flatMap(twice), numbers.keyBy(String).flatMapValues(twice)]) {
      await rdd.foreach(() => {});
      await rdd.foreach(() => {});
    }
    expect(seen.value).toBe(20);
  });
});

describe('what a task leaves running adds nothing to a later task', () => {
  const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

  test('when it is the rest of a failed attempt', async () => {
    const own = await contextForTest({ workers: 1 });
    const seen = own.accumulator(0);
    await own.range(0, 5, 1, 1).foreachPartition((numbers) =>
      Promise.all(
        Array.from(numbers, async (n) => {
          if (n === 0 && TaskContext.get().attempt === 0) throw new Error('once');
          await sleep(200);
          seen.add(1);
        }),
      ),
    );
    expect(seen.value).toBe(5);
  });

  test('when the failed attempt waits for something other than a timer', async () => {
    const own = await contextForTest({ workers: 1 });
    const held = own.broadcast({ seen: own.accumulator(0) });
    await own.range(1).foreachPartition(async () => {
      const gate = globalThis as { open?: (value?: unknown) => void };
      if (TaskContext.get().attempt > 0) return gate.open?.();
      void new Promise((resolve) => Object.assign(gate, { open: resolve })).then(() =>
        held.value.seen.add(1),
      );
      throw new Error('once');
    });
    expect(held.value.seen.value).toBe(0);
  });

  test.each(['setTimeout', 'setInterval'] as const)('when it is a %s, with a warning', async (timer) => {
    const own = await contextForTest({ workers: 1, maxFailures: 1 });
    const warnings = logOf(own, 'log');
    const late = own.accumulator(0);
    await own.range(0, 2, 1, 2).foreachPartition(async ([n]) => {
      if (n === 0) globalThis[timer](() => late.add(1), 50);
      else await sleep(200);
    });
    expect(late.value).toBe(0);
    expect(warnings.map(({ message }) => message)).toEqual([expect.stringMatching(/timer or a request/)]);
  });

  test('and a task whose timers are over or cleared keeps its worker', async () => {
    const own = await contextForTest({ workers: 1 });
    const tasksBefore = own.collectionAccumulator<number>();
    await own.range(0, 3, 1, 3).foreachPartition(async () => {
      const worker = globalThis as { tasks?: number };
      clearInterval(setInterval(() => {}));
      await sleep(1);
      tasksBefore.add(worker.tasks ?? 0);
      worker.tasks = (worker.tasks ?? 0) + 1;
    });
    expect(tasksBefore.value).toEqual([0, 1, 2]);
  });
});

test("an update in an action's own function counts once for each call", async () => {
  const seen = sc.accumulator(0);
  const rdd = sc.range(0, 100, 1, 4).cache();
  const note = (x: number) => {
    seen.add(1);
    if (x === 60 && TaskContext.get().attempt === 0) throw new Error('not yet');
  };
  await rdd.foreach(note);
  await rdd.foreach(note);
  await rdd.foreachPartition((records) => seen.add([...records].length));
  expect(seen.value).toBe(300);
});

test('a partition that was partly read counts what ran, until a full computation replaces it', async () => {
  const { once, rdd } = counted();
  const totals = [];
  for (const action of [
    () => rdd.first(),
    () => rdd.take(10),
    () => rdd.take(3),
    () => rdd.count(),
    () => rdd.first(),
  ]) {
    await action();
    totals.push(once.value);
  }
  expect(totals).toEqual([1, 10, 10, 100, 100]);
});

test('floats and collections merge in partition order, whichever task ends first', async () => {
  const own = await contextForTest({ workers: 2, maxFailures: 21 });
  const ended: number[] = [];
  own.on('task-ended', ({ outcome, partitionId }) => outcome === 'succeeded' && ended.push(partitionId));
  const [sum, items] = [own.accumulator(0), own.collectionAccumulator<number>()];
  const numbers = [1, 1e16, -1e16, 0.25];
  await own.parallelize(numbers, 4).foreachPartition(([x]) => {
    // Its retries take longer than the other worker needs for a task.
    if (x === 1 && TaskContext.get().attempt < 20) throw new Error('not yet');
    sum.add(x);
    items.add(x);
  });
  expect(ended[0]).not.toBe(0);
  expect([sum.value, items.value]).toEqual([0.25, numbers]);
});

describe('after reset()', () => {
  test('a partition counts once more when an action uses it', async () => {
    const { once, rdd } = counted();
    await rdd.count();
    once.reset();
    expect(once.value).toBe(0);
    await rdd.take(2);
    expect(once.value).toBe(2);
    await rdd.count();
    await rdd.count();
    expect(once.value).toBe(100);
  });

  test('a cached partition replays its updates', async () => {
    const { once, runs, rdd } = counted();
    const cached = rdd.map(String).cache();
    await cached.count();
    once.reset();
    await cached.first();
    expect(once.value).toBe(25);
    await cached.count();
    expect([once.value, runs.value]).toEqual([100, 100]);
  });

  test('shuffled partitions replay their updates, from any depth', async () => {
    const { once, runs, rdd } = counted();
    const shuffled = rdd.repartition(3).distinct();
    await shuffled.count();
    once.reset();
    await shuffled.count();
    await shuffled.count();
    expect([once.value, runs.value]).toEqual([100, 100]);
  });

  test('lineage that forks and meets forty times replays', async () => {
    const { once, rdd } = counted();
    let last = rdd;
    for (let round = 0; round < 40; round++) {
      last = last.zip(last).keys().cache();
      await last.count();
    }
    once.reset();
    await last.count();
    expect(once.value).toBe(100);
  });
});

describe('a merge that throws', () => {
  const fussy = (isBroken: () => boolean): Accumulator<number> =>
    sc.accumulator(0, {
      name: 'fussy',
      zero: () => 0,
      add: (total, item: number) => total + item,
      merge(a, b) {
        if (isBroken()) throw new Error('no merging');
        return a + b;
      },
    });

  test('fails the job, and names the accumulator', async () => {
    const total = fussy(() => true);
    const error = await errorOf(() => sc.range(4).foreach((x) => total.add(x)));
    expect(error).toMatchObject({
      code: 'TASK_FAILED',
      message: expect.stringMatching(/"fussy".*no merging/),
    });
  });

  test('loses no update of the output that the failed job left behind', async () => {
    let isBroken = true;
    const [total, plain] = [fussy(() => isBroken), sc.accumulator(0)];
    const shuffled = sc
      .range(0, 10, 1, 1)
      .map(() => total.add(1))
      .map(() => plain.add(1))
      .repartition(2);
    await errorOf(() => shuffled.count());
    await errorOf(() => shuffled.count());
    isBroken = false;
    await shuffled.count();
    expect([total.value, plain.value]).toEqual([10, 10]);
  });
});

test('a task can only add', async () => {
  const total = sc.accumulator(0);
  expect((await errorOf(() => sc.range(1).foreach(() => total.value))).message).toContain('can only add');
  expect((await errorOf(() => sc.range(1).foreach(() => total.reset()))).message).toContain('on the driver');
});

test('bigints are exact, and do not mix with numbers', async () => {
  const total = sc.accumulator(2n ** 64n, { name: 'big' });
  await sc.range(10).foreach((x) => total.add(BigInt(x)));
  expect(total.value).toBe(2n ** 64n + 45n);
  const error = await errorOf(() => sc.range(1).foreach((x) => total.add(x as never)));
  expect(error.message).toContain('"big" sums bigints, but was given 0');
});

test('a custom total takes its initial value once, and may be changed in place', async () => {
  class Lengths {
    counts = new Map<number, number>();
    note(length: number, times = 1) {
      this.counts.set(length, (this.counts.get(length) ?? 0) + times);
      return this;
    }
  }
  const lengths = sc.accumulator(new Lengths().note(9), {
    zero: () => new Lengths(),
    add: (total, word: string) => total.note(word.length),
    merge: (a, b) => [...b.counts].reduce((total, [length, times]) => total.note(length, times), a),
  });
  const words = sc.parallelize(['a', 'bb', 'cc', 'd'], 3);
  await words.foreach((word) => lengths.add(word));
  const earlier = lengths.value;
  await words.foreach((word) => lengths.add(word));
  expect(earlier).toStrictEqual(new Lengths().note(9).note(1, 2).note(2, 2));
  expect(lengths.value).toStrictEqual(new Lengths().note(9).note(1, 4).note(2, 4));
});

test('the driver adds too, in order with its actions, and each item is a snapshot', async () => {
  const items = sc.collectionAccumulator<{ n: number }>();
  const item = { n: -1 };
  items.add(item);
  await sc.range(0, 2, 1, 1).foreachPartition((records) => {
    const reused = { n: 0 };
    for (reused.n of records) items.add(reused);
  });
  item.n = 9;
  items.add(item);
  expect(items.value.map(({ n }) => n)).toEqual([-1, 0, 1, 9]);
});

test("a custom accumulator shares nothing with the driver's zero or items", () => {
  type Item = { n: number };
  const none: Item[] = [];
  const items = sc.accumulator<Item[], Item>(none, {
    zero: () => none,
    add(total, item) {
      total.push(item);
      return total;
    },
    merge: (a, b) => [...a, ...b],
  });
  const reused = { n: 0 };
  for (reused.n of [1, 2]) items.add(reused);
  expect([items.value, none]).toEqual([[{ n: 1 }, { n: 2 }], []]);
});
