import { emptyProfile, fullDiskError, platform } from 'platform-under-test';
import { type Context, closure, createContext } from 'tabcluster';
import { createSession, F } from 'tabcluster/sql';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import sample from './checkpoint-v1.sample.json';
import { errorOf, logOf } from './shared-context.ts';

let options: { profile?: string };
beforeEach(async () => {
  options = await emptyProfile();
});
afterEach(() => vi.restoreAllMocks());

let runCount = 0;

/** Runs a program in a new driver. Gives its result, its warnings, and how many tasks its checkpoints took. */
async function run<Result>(program: (sc: Context) => Promise<Result>) {
  const sc = await createContext({ workers: 1, defaultParallelism: 4, maxFailures: 1, ...options });
  // As in a workbench that has run other scripts, each driver gives its broadcasts and classes other ids.
  for (let made = 0; made < 70 * (runCount % 3); made++) {
    sc.broadcast(new (class Earlier {})());
    sc.accumulator(0);
  }
  runCount++;
  const [logs, jobs, tasks] = [logOf(sc, 'log'), logOf(sc, 'job-started'), logOf(sc, 'task-ended')];
  try {
    const result = await program(sc);
    const own = new Set(jobs.filter(({ name }) => name.startsWith('checkpoint')).map(({ jobId }) => jobId));
    const computed = tasks.filter(({ jobId, outcome }) => own.has(jobId) && outcome === 'succeeded').length;
    return { result, computed, jobs: jobs.length, warnings: logs.map(({ message }) => message) };
  } finally {
    await sc.stop();
  }
}

async function openStore() {
  const store = await platform.openCheckpoints(options.profile);
  onTestFinished(() => store.close());
  return store;
}

class Money {
  constructor(readonly cents: number) {}
  text() {
    return `€${this.cents / 100}`;
  }
}

/** A job with something of every kind that a checkpoint depends on. */
function job({
  rate = 2,
  table = [10, 20],
  items = [1, 2],
  text = 'a\nb\n',
  parts = 3,
  isFloored = true,
} = {}) {
  return async (sc: Context) => {
    const prices = sc.broadcast({ list: Float64Array.from(table), fee: new Money(1) }, { name: 'prices' });
    const weights = Float64Array.of(0.5, 1);
    const round = isFloored ? (x: number) => Math.floor(x) : (x: number) => Math.ceil(x);
    return sc
      .parallelize(
        items.map((item) => new Money(item)),
        2,
      )
      .map(({ cents }) => round(cents * rate * weights[1] + prices.value.list[0] + prices.value.fee.cents))
      .union(sc.textFile(new File([text], 'lines.txt'), 2).map((line) => line.charCodeAt(0)))
      .sortBy((n) => n, { partitions: parts })
      .zipWithIndex()
      .map(([n, index]) => new Money(n + index))
      .checkpoint('job')
      .map((money) => money.text())
      .collect();
  };
}

test('another driver reuses it, and runs no job of its lineage', async () => {
  const first = await run(job());
  expect(first).toMatchObject({ result: ['€0.13', '€0.16', '€0.99', '€1.01'], warnings: [] });
  for (let again = 0; again < 2; again++)
    expect(await run(job())).toEqual({ result: first.result, computed: 0, jobs: 1, warnings: [] });
});

test.each([
  [{ rate: 3 }, /the captured value `rate` changed/],
  [{ table: [11, 20] }, /because the broadcast "prices" changed/],
  [{ table: [10, 21] }, /because the broadcast "prices" changed/],
  [{ items: [1, 3] }, /because the collection that it starts from changed/],
  [{ text: 'a\nc\n' }, /because the file lines\.txt changed/],
  [{ parts: 2 }, /because its operators or their arguments changed/],
  [{ isFloored: false }, /because the function at \S*named-checkpoints\.test\.ts:\d+ changed/],
])('with %j it is computed again, and a line says why', async (change, reason) => {
  await run(job());
  const changed = await run(job(change));
  expect(changed.warnings).toEqual([expect.stringMatching(reason)]);
  expect(changed.computed).toBeGreaterThan(0);
  expect(await (await openStore()).folders()).toHaveLength(1);
  await run((sc) => sc.dropCheckpoint('job'));
  expect((await run(job(change))).result).toEqual(changed.result);
});

test('two programs that differ only in which function gets which broadcast do not share it', async () => {
  const program = (isSwapped: boolean) => (sc: Context) => {
    const pair = [sc.broadcast(2), sc.broadcast(10)];
    const [a, b] = isSwapped ? pair.toReversed() : pair;
    return sc
      .range(1, 2)
      .map((n) => n + a.value)
      .map((n) => n * b.value)
      .checkpoint('c')
      .first();
  };
  expect([(await run(program(false))).result, (await run(program(true))).result]).toEqual([30, 22]);
});

describe('after a run that did not finish', () => {
  function program(upTo?: number) {
    return async (sc: Context) => {
      const [before, after] = [sc.accumulator(0), sc.collectionAccumulator<Money>()];
      const runs = sc.accumulator(0, { counting: 'every-run' });
      const rdd = sc
        .range(8)
        .map((n): [number, number] => {
          before.add(1);
          return [n % 4, n];
        })
        .reduceByKey((a, b) => a + b, { partitions: 4 })
        .sortByKey()
        .map(([, sum]) => {
          after.add(new Money(sum));
          runs.add(1);
          return sum;
        })
        .checkpoint('sums');
      const rows = await (upTo ? rdd.take(upTo) : rdd.collect());
      const first = {
        rows,
        before: before.value,
        after: after.value.map((each) => each.text()),
        runs: runs.value,
      };
      before.reset();
      await (upTo ? rdd.take(upTo) : rdd.count());
      return { ...first, afterReset: before.value };
    };
  }
  const whole = { rows: [4, 6, 8, 10], before: 8, after: ['€0.04', '€0.06', '€0.08', '€0.1'], afterReset: 8 };

  test('the next computes only the rest, and every update counts once', async () => {
    expect((await run(program(1))).result).toMatchObject({ rows: [4], before: 8, runs: 1 });
    expect((await run((sc) => sc.checkpoints())).result).toEqual([
      {
        name: 'sums',
        partitions: 4,
        storedPartitions: 1,
        bytes: expect.any(Number),
        createdAt: expect.any(Number),
      },
    ]);
    expect((await run(program())).result).toEqual({ ...whole, runs: 3 });
    expect(await run(program())).toMatchObject({ result: { ...whole, runs: 0 }, computed: 0, warnings: [] });
  });

  test('any entry that is cut short, altered or empty is computed again', async () => {
    await run(program());
    const store = await openStore();
    const [folder] = await store.folders();
    const keys = await store.keys(folder);
    expect(keys.length).toBeGreaterThan(12);
    for (const [index, key] of keys.entries()) {
      const bytes = await store.read(folder, key);
      const flipped = bytes.map((byte, at) => (at === bytes.length - 6 ? byte ^ 1 : byte));
      await store.write(folder, key, [bytes.subarray(0, -1), flipped, new Uint8Array()][index % 3]);
      const { result, warnings } = await run(program());
      expect(result, key).toMatchObject(whole);
      expect(warnings, key).toEqual(
        key === 'manifest' ? [] : [expect.stringMatching(/damaged, and \w+ computed again/)],
      );
    }
    expect(await run(program())).toMatchObject({ computed: 0, warnings: [] });
  });
});

test('in a chain, the last one is enough, and brings the updates of all', async () => {
  const program = (isEager: boolean) => async (sc: Context) => {
    const seen = sc.accumulator(0);
    let rdd = sc.range(4);
    for (let round = 0; round < 3; round++) {
      const step = round + 1;
      rdd = rdd
        .map((n) => {
          seen.add(1);
          return n + step;
        })
        .checkpoint(`round ${round}`);
      if (isEager) await rdd.count();
    }
    return [await rdd.sum(), seen.value];
  };
  expect((await run(program(true))).result).toEqual([30, 12]);
  expect(
    (await run((sc) => Promise.all(['round 0', 'round 1', 'x'].map((name) => sc.dropCheckpoint(name)))))
      .result,
  ).toEqual([true, true, false]);
  expect(await run(program(false))).toEqual({ result: [30, 12], computed: 0, jobs: 1, warnings: [] });
});

test('behind a checkpoint with no name, other records make it stale', async () => {
  const program = (start: number) => async (sc: Context) => {
    const nameless = sc.range(start, start + 4).checkpoint();
    await nameless.count();
    return nameless
      .map((n) => n * 2)
      .checkpoint('after')
      .sum();
  };
  await run(program(0));
  expect(await run(program(0))).toMatchObject({ result: 12, computed: 4 });
  expect(await run(program(1))).toMatchObject({
    result: 20,
    warnings: [expect.stringContaining('an earlier checkpoint')],
  });
});

test('a loop that gives each round the same name reads the last while it writes the next', async () => {
  const { result } = await run(async (sc) => {
    let rdd = sc.range(4);
    for (let round = 0; round < 3; round++) {
      rdd = rdd.map((n) => n * 2).checkpoint('state');
      await rdd.count();
    }
    return [await rdd.sum(), (await sc.checkpoints()).length];
  });
  expect([result, (await (await openStore()).folders()).length]).toEqual([[48, 1], 1]);
});

test('one over many files is reused, until one of them changes, comes, goes or is renamed', async () => {
  const program = (texts: Record<string, string>) => (sc: Context) => {
    const files = Object.entries(texts).map(([name, text]) => new File([text], name));
    return sc
      .wholeTextFiles(files, 2)
      .map((pair) => pair.join())
      .checkpoint('notes')
      .collect();
  };
  const texts = { a: 'one', b: 'two', c: 'six' };
  await run(program(texts));
  expect(await run(program(texts))).toMatchObject({ computed: 0, warnings: [] });
  for (const [changed, reason] of [
    [{ ...texts, b: 'ten' }, 'the file b changed'],
    [{ a: 'one', b: 'ten', d: 'six' }, 'the file d changed'],
    [{ a: 'one', b: 'ten', d: 'six', e: '' }, 'the file e changed'],
    [{ a: 'one', b: 'ten', e: '' }, 'the files that it reads'],
  ] as const) {
    expect(await run(program(changed))).toMatchObject({
      result: Object.entries(changed).map((pair) => pair.join()),
      warnings: [expect.stringContaining(reason)],
    });
  }
});

test("a DataFrame's is reused, until its file changes", async () => {
  const program = (csv: string) => async (sc: Context) => {
    const spark = createSession(sc);
    const orders = await spark.read.csv(new File([csv], 'orders.csv'));
    const names = await spark.createDataFrame([
      { id: 1, name: 'tea' },
      { id: 2, name: 'jam' },
    ]);
    const shout = F.udf((name: string) => name.toUpperCase(), 'string');
    return orders
      .join(names, 'id')
      .groupBy(shout('name').alias('name'))
      .agg(F.sum('count').alias('n'))
      .orderBy('n')
      .checkpoint('totals')
      .collect();
  };
  const csv = 'id,count\n1,5\n2,1\n1,2\n';
  const rows = [
    { name: 'JAM', n: 1 },
    { name: 'TEA', n: 7 },
  ];
  expect((await run(program(csv))).result).toEqual(rows);
  expect(await run(program(csv))).toEqual({ result: rows, computed: 0, jobs: 1, warnings: [] });
  expect(await run(program(csv.replace('5', '6')))).toMatchObject({
    result: [rows[0], { name: 'TEA', n: 8 }],
    warnings: [expect.stringContaining('the file orders.csv')],
  });
});

test('equal partitions share one block, which is never written again under its readers', async () => {
  const write = vi.spyOn(Object.getPrototypeOf(await openStore()), 'write');
  const { result } = await run((sc) => sc.parallelize([7, 7, 7, 7], 4).checkpoint('sevens').sum());
  const blocks = write.mock.calls.filter(([, key]) => /^[0-9a-f]{64}$/.test(key as string));
  expect([result, blocks.length]).toEqual([28, 1]);
});

test('any text is a name, and stays apart from every other', async () => {
  const names = ['../../x', 'A', 'a', 'a/b\n', '\ud800', '\ud801'];
  await run(async (sc) => {
    for (const [index, name] of names.entries())
      await sc
        .range(index + 1)
        .checkpoint(name)
        .count();
  });
  expect((await run((sc) => sc.checkpoints())).result.map(({ name }) => name)).toEqual(names);
});

test('one that is dropped or damaged while in use is an error, and never other rows', async () => {
  const store = await openStore();
  await run(async (sc) => {
    const [dropped, damaged] = ['dropped', 'damaged'].map((name) => sc.range(4).checkpoint(name));
    await Promise.all([dropped.count(), damaged.count()]);
    await sc.dropCheckpoint('dropped');
    expect(await errorOf(() => dropped.sum())).toMatchObject({
      code: 'DESTROYED',
      message: expect.stringContaining('"dropped" was dropped'),
    });
    for (const folder of await store.folders()) await store.delete(folder);
    expect((await errorOf(() => damaged.sum())).message).toMatch(
      /"damaged" was damaged or deleted.*Run the program again/,
    );
  });
});

test('a full disk is a clear error, and the same RDD goes on once there is room', async () => {
  const prototype = Object.getPrototypeOf(await openStore());
  const { write } = prototype;
  for (const failingWrite of [1, 4, 5]) {
    let writes = 0;
    const spy = vi.spyOn(prototype, 'write').mockImplementation(function (this: unknown, ...args) {
      return ++writes >= failingWrite ? Promise.reject(fullDiskError) : write.apply(this, args);
    });
    await run(async (sc) => {
      const rdd = sc.range(100).checkpoint(`big ${failingWrite}`);
      expect(await errorOf(() => rdd.sum())).toMatchObject({
        code: 'LIMIT',
        message: expect.stringMatching(/"big \d" could not be written: .* is full.*dropCheckpoint/),
      });
      spy.mockRestore();
      expect(await rdd.sum()).toBe(4950);
    });
  }
});

describe('the sample of version 1', () => {
  /** Its functions are made from text, so that no compiler has a say in them. */
  const program = async (sc: Context) => {
    const [rate, seen] = [sc.broadcast(100), sc.accumulator(0)];
    const Price = new Function('return class Price { constructor(cents) { this.cents = cents; } }')();
    const price = new Function(
      'return ({ rate, seen, Price }) => (line) => { seen.add(1); return [line[0], new Price(line.length * rate.value)]; }',
    )();
    const rows = await sc
      .textFile(new File(['tea\njam\ntoast\n'], 'menu.txt'), 2)
      .map(closure({ rate, seen, Price }, price))
      .groupByKey({ partitions: 2 })
      .checkpoint('menu')
      .collect();
    return [JSON.stringify(rows.sort()), rows[0][1][0] instanceof Price, seen.value];
  };

  test('is reused whole', async () => {
    const store = await openStore();
    for (const [key, base64] of Object.entries(sample.entries))
      await store.write(
        sample.folder,
        key,
        Uint8Array.from(atob(base64), (char) => char.charCodeAt(0)),
      );
    expect(await run(program)).toEqual({
      result: ['[["j",[{"cents":300}]],["t",[{"cents":300},{"cents":500}]]]', true, 3],
      computed: 0,
      jobs: 1,
      warnings: [],
    });
  });
});
