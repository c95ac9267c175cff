import { collectGarbage } from 'platform-under-test';
import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { contextForTest, errorOf } from './shared-context.ts';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

const inTask = <Result>(fn: () => Result, context = sc) => context.range(1).map(fn).first();
const memoryOf = async (context: Context) => (await context.status()).executors[0].memoryBytes;

test('the value is a snapshot', async () => {
  const original = { list: [1], table: new Map([['a', 1]]), bytes: Uint8Array.of(1) };
  const expected = structuredClone(original);
  const shared = sc.broadcast(original);
  original.list.push(2);
  original.table.clear();
  original.bytes[0] = 9;
  expect(await inTask(() => shared.value)).toEqual(expected);
});

test.each([undefined, null, 0, '', Number.NaN, 1n])('the value may be %s', async (value) => {
  const shared = sc.broadcast(value);
  expect([shared.value, await inTask(() => shared.value)]).toEqual([value, value]);
});

test('it is decoded only when it is read, and once in a worker until it is unpersisted', async () => {
  const own = await contextForTest({ workers: 1 });
  // Decoding a Map calls `set` for each entry, which a task can watch for in its worker.
  await inTask(() => {
    const { set } = Map.prototype;
    Reflect.set(globalThis, 'decodings', 0);
    Map.prototype.set = function (key, value) {
      if (key === 'watched' && value === 1)
        Reflect.set(globalThis, 'decodings', Reflect.get(globalThis, 'decodings') + 1);
      return set.call(this, key, value);
    };
  }, own);
  const decodings = () => inTask(() => Reflect.get(globalThis, 'decodings'), own);
  const shared = own.broadcast(new Map([['watched', 1]]));
  const read = (wanted: boolean) =>
    own
      .range(8)
      .map(() => (wanted ? shared.value.size : 0))
      .sum();
  expect([await read(false), await decodings()]).toEqual([0, 0]);
  expect([await read(true), await read(true), await decodings()]).toEqual([8, 8, 1]);
  await shared.unpersist();
  expect([await read(true), await decodings()]).toEqual([8, 2]);
});

test('writing to it in a task throws', async () => {
  const shared = sc.broadcast({ list: [{ n: 1 }], table: new Map([[1, [1]]]), set: new Set([1]) });
  const writes = [
    () => shared.value.list.push({ n: 2 }),
    () => shared.value.list[0].n++,
    () => shared.value.table.delete(1),
    () => shared.value.table.get(1)?.pop(),
    () => shared.value.set.clear(),
    () => Object.assign(shared, { value: 1 }),
    () => Object.assign(shared, { note: 1 }),
  ];
  for (const write of writes) expect((await errorOf(() => inTask(write))).code).toBe('READ_ONLY');
  expect(await inTask(() => [new Map(shared.value.table).set(2, []).size, shared.value.set.size])).toEqual([
    2, 1,
  ]);
});

test('status() gives its blocks and its compressed size', async () => {
  const own = await contextForTest({ workers: 1, blockSize: 16_384 });
  const text = own.broadcast('ab'.repeat(50_000), { name: 'text' });
  const noise = own.broadcast(crypto.getRandomValues(new Uint8Array(60_000)), { name: 'noise' });
  const { broadcasts } = await own.status();
  expect(broadcasts).toMatchObject([
    { id: text.id, name: 'text', blocks: 7 },
    { id: noise.id, name: 'noise', blocks: 4 },
  ]);
  expect(broadcasts[0].bytes).toBeLessThan(2000);
  expect(broadcasts[1].bytes).toBeGreaterThan(60_000);
  expect(await inTask(() => [text.value, noise.value], own)).toEqual([text.value, noise.value]);
});

test("it is not compressed for the driver's own workers, until its sizes are wanted", async () => {
  const own = await contextForTest({ workers: 1, blockSize: 16_384 });
  const compressions = vi.spyOn(CompressionStream.prototype, 'writable', 'get');
  onTestFinished(() => compressions.mockRestore());
  const [ended, kept] = ['ab', 'cd'].map((text) => own.broadcast(text.repeat(50_000)));
  expect(await inTask(() => ended.value.length + kept.value.length, own)).toBe(200_000);
  await ended.destroy();
  expect(compressions).not.toHaveBeenCalled();

  const { broadcasts } = await own.status();
  expect(compressions).toHaveBeenCalled();
  expect(broadcasts.map(({ bytes, rawBytes }) => bytes < rawBytes)).toEqual([false, true]);
  for (const { bytes, executors } of broadcasts) expect(executors).toMatchObject([{ receivedBytes: bytes }]);
});

test('a listener that comes after the broadcast hears of its blocks', async () => {
  const own = await contextForTest({ workers: 1 });
  const shared = own.broadcast([1]);
  const heard = new Promise((resolve) => own.on('block-received', resolve));
  await inTask(() => shared.value, own);
  expect(await heard).toMatchObject({ broadcastId: shared.id, block: 0 });
});

describe('memory is freed', () => {
  async function used(context: Context) {
    const shared = context.broadcast(new Uint8Array(100_000).fill(1));
    expect(await inTask(() => shared.value[0], context)).toBe(1);
    expect(await memoryOf(context)).toBeGreaterThan(100_000);
    return shared;
  }

  test('by unpersist, after which it still works', async () => {
    const own = await contextForTest({ workers: 1 });
    const shared = await used(own);
    await shared.unpersist();
    expect([await memoryOf(own), shared.isDestroyed]).toEqual([0, false]);
    expect(await inTask(() => shared.value.length, own)).toBe(100_000);
  });

  test('when a job that uses it fails', async () => {
    const own = await contextForTest({ workers: 1 });
    const shared = await used(own);
    await errorOf(() => inTask(() => JSON.parse(`${shared.value[0]}{`), own));
    expect(await memoryOf(own)).toBe(0);
    expect(await inTask(() => shared.value.length, own)).toBe(100_000);
  });

  test('when its handle is collected', async () => {
    const own = await contextForTest({ workers: 1 });
    await used(own).then(() => {});
    await expect.poll(() => collectGarbage().then(() => memoryOf(own)), { timeout: 20_000 }).toBe(0);
  });

  test('but not while an RDD or a table still needs it', async () => {
    const rdd = (() => {
      const shared = sc.broadcast(5);
      return sc.range(2).map(() => shared.value);
    })();
    const table = sc.broadcastMap([['a', 1]]).value;
    await sc.status();
    await collectGarbage();
    expect([await rdd.sum(), await inTask(() => table.get('a'))]).toEqual([10, 1]);
  });

  test('after each of a thousand rounds of broadcast, use and destroy', async () => {
    const own = await contextForTest({ workers: 1 });
    for (let round = 0; round < 1000; round++) {
      const shared = own.broadcast(Array(100).fill(round));
      expect(await inTask(() => shared.value[99], own)).toBe(round);
      await shared.destroy();
    }
    expect(await memoryOf(own)).toBe(0);
    expect((await own.status()).broadcasts.length).toBeLessThanOrEqual(100);
  });
});

describe('after destroy', () => {
  const destroyed = {
    code: 'DESTROYED',
    message: expect.stringMatching(/"rates" was destroyed at broadcast\.test\.ts:\d+/),
  };

  test('every use is an error that says where it was destroyed', async () => {
    const rates = sc.broadcast([1], { name: 'rates' });
    const earlier = sc.range(4).map(() => rates.value[0]);
    await earlier.count();
    await Promise.all([rates.destroy(), rates.destroy(), rates.unpersist()]);
    expect(rates.isDestroyed).toBe(true);
    const uses = [
      () => rates.value,
      () => earlier.count(),
      () => sc.range(1).map(() => rates),
      () => sc.broadcast([rates]),
    ];
    for (const use of uses) expect(await errorOf(use)).toMatchObject(destroyed);
  });

  test('a running job fails with that error', async () => {
    const own = await contextForTest({ workers: 1 });
    const rates = own.broadcast([1], { name: 'rates' });
    own.on('task-ended', () => void rates.destroy());
    const job = own.range(32).map(() => rates.value[0]);
    expect(await errorOf(() => job.sum())).toMatchObject(destroyed);
    expect(await memoryOf(own)).toBe(0);
  });

  test('a broadcast that holds it is unusable too', async () => {
    const rates = sc.broadcast([1], { name: 'rates' });
    const outer = sc.broadcast({ rates });
    expect(await inTask(() => outer.value.rates.value)).toEqual([1]);
    await rates.destroy();
    expect(await errorOf(() => inTask(() => outer.value.rates.value))).toMatchObject(destroyed);
  });

  test('what is cached or shuffled does not need it', async () => {
    const rates = sc.broadcast([2], { name: 'rates' });
    const scaled = () => sc.range(4).map((x) => x * rates.value[0]);
    const [cached, shuffled] = [scaled().cache(), scaled().repartition(2)];
    await Promise.all([cached.count(), shuffled.count()]);
    await rates.destroy();
    expect([await cached.sum(), await shuffled.sum()]).toEqual([12, 12]);
    expect(await errorOf(() => cached.unpersist().sum())).toMatchObject(destroyed);
  });

  test("a map's table is refused with that error", async () => {
    const rates = sc.broadcastMap([['a', 1]], { name: 'rates' });
    const table = rates.value;
    await rates.destroy();
    expect(await errorOf(() => inTask(() => table.get('a')))).toMatchObject(destroyed);
  });

  test('it is destroyed even if its context had stopped', async () => {
    const own = await contextForTest({ workers: 0 });
    const rates = own.broadcast([1], { name: 'rates' });
    await own.stop();
    await rates.destroy();
    expect(rates.isDestroyed).toBe(true);
    expect(await errorOf(() => rates.value)).toMatchObject(destroyed);
  });
});

test('a value over 2 GiB is refused before it is copied', async () => {
  const chunk = new ArrayBuffer(2 ** 24);
  const views = Array.from({ length: 130 }, () => new Uint8Array(chunk));
  const lines = Array(2_200_000).fill('x'.repeat(1000));
  // The encoder would stop at the first entry, with another error.
  const attempts = [
    () => sc.broadcast([Symbol('first'), views]),
    () => sc.broadcast([Symbol('first'), lines]),
    () => sc.broadcastMap<number, unknown>([[-1, Symbol('first')], ...views.entries()]),
  ];
  for (const attempt of attempts) {
    expect(await errorOf(attempt)).toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('2 GiB'),
    });
  }
});

describe('broadcastMap', () => {
  class Product {
    constructor(readonly price: number) {}
    times(count: number) {
      return this.price * count;
    }
  }

  test('reads as a Map does, in tasks and on the driver', async () => {
    const model = new Map<string | number, unknown>([
      ['1', 'text'],
      [1, { tags: ['é', '😀'] }],
      ['', undefined],
      ['tea', new Product(3)],
    ]);
    const shared = sc.broadcastMap(model);
    const read = (map: ReadonlyMap<string | number, unknown>) => [
      [map.size, map.has(''), map.has('no'), map.get(1), [...map]],
      (map.get('tea') as Product).times(2),
    ];
    expect(await inTask(() => read(shared.value))).toEqual(read(model));
    expect(read(shared.value)).toEqual(read(model));
  });

  test.each(['a Map', 'an iterator that reuses its entry'])('holds functions, given %s', async (kind) => {
    const step = 2;
    const rules = { pick: (n: number) => n + step };
    const model = new Map<string, { pick(n: number): number }>([
      ['own', rules],
      ['built in', { pick: Math.sqrt }],
    ]);
    function* reusing() {
      const entry: [string, typeof rules] = ['', rules];
      for ([entry[0], entry[1]] of model) yield entry;
    }
    const table = sc.broadcastMap(kind === 'a Map' ? model : reusing()).value;
    rules.pick = () => 0;
    const read = () => [...table].map(([key, { pick }]) => [key, pick(9)]);
    const expected = [
      ['own', 11],
      ['built in', 3],
    ];
    expect([read(), await inTask(read)]).toEqual([expected, expected]);
    expect((await errorOf(() => (table as typeof model).clear())).code).toBe('READ_ONLY');
  });

  test('is read-only, with its values', async () => {
    const shared = sc.broadcastMap([['a', [1]]]);
    const writes = [
      () => (shared.value as Map<string, number[]>).set('b', []),
      () => shared.value.get('a')?.push(2),
      () => Object.assign(shared.value, { note: 1 }),
    ];
    for (const write of writes) expect((await errorOf(() => inTask(write))).code).toBe('READ_ONLY');
  });

  test("is held once for all of a tab's workers", async () => {
    const own = await contextForTest({ workers: 2 });
    const squares = own.broadcastMap(Array.from({ length: 50_000 }, (_, n) => [`key ${n}`, n * n] as const));
    const wrong = own.range(50_000).filter((n) => squares.value.get(`key ${n}`) !== n * n);
    expect(await wrong.count()).toBe(0);
    expect(await memoryOf(own)).toBe((await own.status()).broadcasts[0].rawBytes);
  });

  test('names an entry whose key is of another type', async () => {
    const entries = [
      ['a', 1],
      [null, 2],
    ] as [string, number][];
    expect((await errorOf(() => sc.broadcastMap(entries))).message).toContain('at entry 1 its key is null');
  });
});

test('concurrent jobs and two contexts never see the values of another', async () => {
  const contexts = [await contextForTest({ workers: 2 }), await contextForTest({ workers: 1 })];
  const jobs = contexts.flatMap((context, which) =>
    Array.from({ length: 5 }, async (_, job) => {
      const shared = context.broadcast(`${which}-${job}`);
      const seen = await context
        .range(8)
        .map(() => shared.value)
        .collect();
      expect(seen).toEqual(Array(8).fill(`${which}-${job}`));
      return shared;
    }),
  );
  const [foreign] = await Promise.all(jobs);
  const { message } = await errorOf(() => inTask(() => foreign.value, contexts[1]));
  expect(message).toContain('`foreign` is a broadcast of another context');
});
