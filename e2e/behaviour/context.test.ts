import { type Context, type ContextEvent, getOrCreateContext, TaskContext } from 'tabcluster';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openScope } from '../../src/driver/context.ts';
import { EVENT_NAMES } from '../../src/driver/events.ts';
import { contextForTest, errorOf } from './shared-context.ts';

function recordAll(sc: Context): ContextEvent[] {
  const events: ContextEvent[] = [];
  for (const name of EVENT_NAMES) sc.on(name, (event) => events.push(event));
  return events;
}

/** A job with a broadcast, an accumulator, a shuffle, a log line and one failed attempt. */
async function runEventfulJob(sc: Context): Promise<void> {
  const modulus = sc.broadcast(3, { name: 'modulus' });
  const seen = sc.accumulator(0n, { name: 'seen' });
  await sc
    .range(0, 30, 1, 3)
    .map((number): [number, number] => {
      if (number === 0 && TaskContext.get().attempt === 0) throw new Error('once');
      if (number === 29) console.debug('last');
      seen.add(1n);
      return [number % modulus.value, number];
    })
    .reduceByKey((a, b) => a + b, { partitions: 2 })
    .collect();
}

describe('events', () => {
  test('are plain JSON, in order of time', async () => {
    const sc = await contextForTest({ workers: 2 });
    const events = recordAll(sc);
    await runEventfulJob(sc);
    await sc.status();
    await sc.stop();
    expect(JSON.parse(JSON.stringify(events))).toStrictEqual(events);
    expect(events.map(({ time }) => time)).toEqual(events.map(({ time }) => time).sort((a, b) => a - b));
    // The tab's own executor has joined before anyone can listen, and the other events of executors need a peer.
    const expected = EVENT_NAMES.filter((name) => name === 'executor-lost' || !name.startsWith('executor-'));
    expect(new Set(events.map(({ type }) => type))).toEqual(new Set(expected));
  });

  test('nest: tasks within their stage, and stages within their job', async () => {
    const sc = await contextForTest({ workers: 1 });
    const events = recordAll(sc);
    await runEventfulJob(sc);
    const outline = events.flatMap((event) => {
      if (!/^(job|stage|task)-/.test(event.type)) return [];
      return 'outcome' in event ? event.outcome : event.type;
    });
    const task = (outcome = 'succeeded') => ['task-started', outcome];
    expect(outline).toEqual([
      'job-started',
      ...['stage-started', ...task('failed'), ...task(), ...task(), ...task(), 'succeeded'],
      ...['stage-started', ...task(), ...task(), 'succeeded'],
      'succeeded',
    ]);
  });

  test("carry a task's console output, with the task that wrote it", async () => {
    const sc = await contextForTest({ workers: 1 });
    const events = recordAll(sc);
    await sc.range(0, 2, 1, 2).foreach((number) => {
      if (number === 1) console.log('row', { number, tags: new Set(['a']) }, 5n);
    });
    expect(events.filter(({ type }) => type === 'log')).toMatchObject([
      {
        level: 'info',
        source: 'task',
        message: 'row { number: 1, tags: Set [ "a" ] } 5n',
        task: { partitionId: 1, attempt: 0, executorId: 'driver' },
      },
    ]);
  });

  test("fill the placeholders of a task's console.log", async () => {
    const sc = await contextForTest({ workers: 1 });
    const events = recordAll(sc);
    await sc.range(1).foreach(() => console.log('%s is %i%% of %o', 'tea', 12.5, [1], 'more'));
    expect(events.filter(({ type }) => type === 'log')).toMatchObject([
      { message: 'tea is 12% of [ 1 ] more' },
    ]);
  });

  test("carry the console's other methods too", async () => {
    const sc = await contextForTest({ workers: 1 });
    const events = recordAll(sc);
    await sc.range(1).foreach((number) => {
      console.table([{ number }]);
      console.dir({ number });
      console.assert(number === 0, 'not zero');
      console.assert(number > 0, '%d is too small', number);
    });
    expect(events.filter(({ type }) => type === 'log')).toMatchObject([
      { level: 'info', message: '[ { number: 0 } ]' },
      { level: 'info', message: '{ number: 0 }' },
      { level: 'error', message: 'Assertion failed. 0 is too small' },
    ]);
  });

  test('stop for a listener that has unsubscribed', async () => {
    const sc = await contextForTest({ workers: 1 });
    const jobs: number[] = [];
    const unsubscribe = sc.on('job-ended', ({ jobId }) => jobs.push(jobId));
    await sc.range(1).count();
    unsubscribe();
    await sc.range(1).count();
    expect(jobs).toEqual([0]);
  });
});

test('status is plain JSON that agrees with the events', async () => {
  const sc = await contextForTest({ workers: 2 });
  const events = recordAll(sc);
  await runEventfulJob(sc);
  const status = await sc.status();
  expect(JSON.parse(JSON.stringify(status))).toStrictEqual(status);
  expect(status).toMatchObject({
    tasks: { succeeded: 5, failed: 1, running: 0 },
    executors: [{ id: 'driver', link: 'local', alive: true, workers: 2, tasksSucceeded: 5 }],
    broadcasts: [{ name: 'modulus', blocks: 1, driverSentBytes: 0 }],
    shuffleBytes: events.reduce(
      (sum, event) => sum + (event.type === 'task-ended' ? event.shuffleBytes : 0),
      0,
    ),
  });
  expect(status.shuffleBytes).toBeGreaterThan(0);
});

describe('getOrCreateContext', () => {
  test('gives every caller one context, until that is stopped', async () => {
    const [first, second] = await Promise.all([getOrCreateContext({ workers: 1 }), getOrCreateContext()]);
    expect(second).toBe(first);
    await first.stop();
    const third = await getOrCreateContext({ workers: 1 });
    onTestFinished(() => third.stop());
    expect(await third.range(10).sum()).toBe(45);
  });

  test('tries again after a call that failed', async () => {
    expect((await errorOf(() => getOrCreateContext({ workers: -1 }))).code).toBe('BAD_INPUT');
    const sc = await getOrCreateContext({ workers: 1 });
    onTestFinished(() => sc.stop());
    expect(sc.isStopped).toBe(false);
  });
});

describe('a scope', () => {
  const memoryOf = async (sc: Context) => (await sc.status()).executors[0]?.memoryBytes;

  test('frees what it made when it stops, and nothing of its parent', async () => {
    const sc = await contextForTest({ workers: 1 });
    const kept = sc.range(1000).cache();
    await kept.count();
    const before = await memoryOf(sc);
    const scope = openScope(sc);
    const table = scope.broadcast(new Uint8Array(10_000));
    const made = scope
      .range(1000)
      .map((number) => number + table.value.length)
      .repartition(2)
      .cache();
    await made.count();
    expect(await memoryOf(sc)).toBeGreaterThan((before ?? 0) + 10_000);
    await scope.stop();
    expect(await memoryOf(sc)).toBe(before);
    expect((await errorOf(() => made.count())).code).toBe('STOPPED');
    expect(await kept.count()).toBe(1000);
  });

  test('cancels only its own jobs, and is cancelled and stopped with its parent', async () => {
    const sc = await contextForTest({ workers: 1 });
    const scope = openScope(sc);
    const [own, parents] = [errorOf(() => scope.range(10).sum()), sc.range(10).sum()];
    scope.cancelAll();
    expect([(await own).code, await parents]).toEqual(['CANCELLED', 45]);
    const cancelled = errorOf(() => scope.range(10).sum());
    sc.cancelAll();
    expect((await cancelled).code).toBe('CANCELLED');
    await sc.stop();
    expect(scope.isStopped).toBe(true);
    expect((await errorOf(() => openScope(sc))).code).toBe('STOPPED');
  });
});
