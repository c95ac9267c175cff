import { describe, expect, test } from 'vitest';
import type { SchedulerOptions, ShuffleLineage, TaskAttempt } from './messages.ts';
import { Bench, mapped, shuffled, source } from './test-bench.ts';

describe('a lost executor', () => {
  test('costs its tasks none of their attempts', () => {
    const bench = new Bench({ a: 1, b: 1 }, { maxFailures: 1 });
    bench.submit(source(1));
    expect(bench.lose('a')).toMatchObject([{ outcome: 'lost' }, { task: { executor: 'b', attempt: 1 } }]);
    bench.work();
    expect(bench.finished).toEqual([0]);
  });

  test.each([
    ['while the shuffle is written', 2],
    ['while it is read', 4],
  ])('has only its own map outputs rewritten, %s', (_, done) => {
    const bench = new Bench({ a: 1, b: 1 });
    const maps = source(4);
    bench.submit(shuffled(4, maps));
    bench.work(done);
    bench.lose('a');
    bench.work();
    expect(bench.launchesOf(maps).sort()).toEqual([0, 0, 1, 2, 2, 3]);
    expect(bench.finished).toEqual([0]);
  });

  test('has earlier shuffles rewritten as far back as they were lost', () => {
    const bench = new Bench({ a: 1 });
    const first = source(1);
    const second = shuffled(1, first);
    const last = shuffled(1, second);
    bench.submit(last);
    bench.work(2);
    bench.lose('a');
    bench.join('b');
    bench.work();
    expect(bench.all('launch-task').map(({ rdd }) => rdd)).toEqual([
      first,
      second,
      last,
      first,
      second,
      last,
    ]);
  });

  test.each([
    [
      'crashes under one task fail its job at the second',
      true,
      [{ failure: { kind: 'executors-crashed', attempts: 2 } }],
    ],
    ['leaves never fail a job', false, []],
  ])('is one of many: %s', (_, wasCrash, failures) => {
    const bench = new Bench({});
    bench.submit(source(1));
    for (let index = 0; index < 10; index++) {
      bench.join(`peer-${index}`);
      bench.lose(`peer-${index}`, wasCrash);
    }
    expect(bench.all('fail-job')).toMatchObject(failures);
  });

  test('is not the same as one that has fewer workers, whose tasks go on', () => {
    const bench = new Bench({ a: 3 });
    bench.submit(source(5));
    bench.join('a', 1);
    bench.work(2);
    expect(bench.places).toEqual(['2@a']);
  });
});

describe('a missing input', () => {
  test("has that holder's part of the shuffle rewritten, and costs no attempt", () => {
    const bench = new Bench({ a: 1, b: 1 }, { maxFailures: 1 });
    const maps = source(4);
    const reduced = shuffled(1, maps);
    bench.submit(reduced);
    bench.work(4);
    bench.miss(reduced, 1);
    bench.work();
    expect(bench.launchesOf(maps)).toEqual([0, 1, 2, 3, 1, 3]);
    expect(bench.finished).toEqual([0]);
  });

  test('that has been rewritten since is not rewritten again', () => {
    const bench = new Bench({ a: 2 });
    const maps = source(1);
    const reduced = shuffled(2, maps);
    bench.submit(reduced);
    bench.work(1);
    const [, late] = bench.running as [TaskAttempt, TaskAttempt];
    bench.miss(reduced, 0);
    bench.succeed(bench.running[1] as TaskAttempt);
    bench.send({ type: 'input-missing', taskId: late.taskId, holder: 'a', block: 'shuffled-0' });
    bench.work();
    expect(bench.launchesOf(maps)).toEqual([0, 0]);
    expect(bench.finished).toEqual([0]);
  });

  test('that vanishes every time ends the job', () => {
    const bench = new Bench({ a: 1 });
    const reduced = shuffled(1, source(1));
    bench.submit(reduced);
    while (bench.running.length > 0) {
      bench.work(1);
      bench.miss(reduced, 0);
    }
    expect(bench.all('fail-job')).toMatchObject([{ failure: { kind: 'inputs-vanished', attempts: 64 } }]);
  });
});

describe('a cached partition', () => {
  function cachedOnA() {
    const bench = new Bench({ a: 1 }, { speculation: 'nowhere' });
    const maps = source(1);
    const cached = shuffled(2, maps);
    bench.submit(cached);
    bench.work(1);
    bench.work(2, cached);
    bench.join('b');
    return { bench, maps, cached };
  }

  test('draws its task, which waits a second for its holder and then goes elsewhere', () => {
    const { bench, cached } = cachedOnA();
    bench.submit(mapped(cached));
    bench.wait(999);
    expect(bench.places).toEqual(['0@a']);
    bench.wait(1);
    expect(bench.places).toEqual(['0@a', '1@b']);
  });

  test('is not waited for once its holder is lost', () => {
    const { bench, maps, cached } = cachedOnA();
    bench.submit(mapped(cached));
    bench.lose('a');
    bench.work();
    expect(bench.launchesOf(maps)).toEqual([0, 0]);
    expect(bench.finished).toEqual([0, 1]);
  });

  test('spares the shuffle behind it, until it is evicted', () => {
    const { bench, maps, cached } = cachedOnA();
    bench.send({ type: 'outputs-dropped', owner: (cached.shuffles[0] as ShuffleLineage).id });
    bench.submit(cached);
    bench.work();
    expect(bench.launchesOf(maps)).toEqual([0]);
    bench.send({ type: 'blocks-evicted', executor: 'a', blocks: ['cached-2'] });
    bench.submit(cached);
    expect(bench.launchesOf(maps)).toEqual([0, 0]);
  });

  test('is kept once when two jobs compute it', () => {
    const bench = new Bench({ a: 1, b: 1 });
    const cached = source(1);
    bench.submit(cached);
    bench.submit(cached);
    bench.work(2, cached);
    expect(bench.all('free-blocks')).toMatchObject([{ executor: 'b', blocks: ['cached-1'] }]);
  });
});

describe('a slow task', () => {
  function straggling(executors: Record<string, number>, options?: Partial<SchedulerOptions>) {
    const bench = new Bench(executors, options);
    bench.submit(source(2));
    bench.succeed(bench.running[1] as TaskAttempt);
    return bench;
  }

  test('gets one copy on another executor, and the first to finish wins', () => {
    const bench = straggling({ a: 2, b: 2 });
    expect(bench.wait(1000)).toEqual([]);
    expect(bench.wait(1)).toMatchObject([{ task: { executor: 'b', attempt: 1, isSpeculative: true } }]);
    expect(bench.wait(10_000)).toEqual([]);
    const [slow, copy] = bench.running as [TaskAttempt, TaskAttempt];
    expect(bench.succeed(copy).slice(0, 2)).toEqual([
      { type: 'end-task', task: copy, outcome: 'succeeded' },
      { type: 'end-task', task: slow, outcome: 'cancelled' },
    ]);
    expect(bench.succeed(slow)).toEqual([]);
  });

  test.each([
    ['nowhere', ['0@a']],
    ['other-executors', ['0@a']],
    ['anywhere', ['0@a', '0@a']],
  ] as const)('on the only executor, with speculation %s, runs as %j', (speculation, places) => {
    const bench = straggling({ a: 2 }, { speculation });
    bench.wait(5000);
    expect(bench.places).toEqual(places);
  });

  test('is not slow while its whole stage is', () => {
    const bench = new Bench({ a: 2, b: 2 });
    bench.submit(source(2));
    expect(bench.wait(5000)).toEqual([]);
    bench.work(1);
    expect(bench.wait(10_000)).toEqual([]);
  });

  test.each([1, 6])('is rescued by the driver when none of the %i in its stage finishes', (tasks) => {
    const bench = new Bench({ peer: 6 });
    bench.submit(source(tasks));
    bench.join('driver', 2);
    expect(bench.wait(5000)).toEqual([]);
    while (bench.finished.length === 0) {
      bench.wait(200);
      bench.succeed(bench.running.find(({ executor }) => executor === 'driver') as TaskAttempt);
    }
    expect(bench.all('launch-task')).toHaveLength(2 * tasks);
  });

  test('whose copy is stuck too gets another in its place', () => {
    const bench = new Bench({ a: 1, b: 1, c: 1 });
    bench.submit(source(1));
    bench.wait(5001);
    expect(bench.places).toEqual(['0@a', '0@b']);
    bench.wait(10_001);
    expect(bench.places).toEqual(['0@a', '0@c']);
  });

  test('may still succeed after its copy has used up the attempts, and gets no further copy', () => {
    const bench = straggling({ a: 1, b: 1, c: 1 }, { maxFailures: 1 });
    bench.wait(2000);
    bench.fail(bench.running[1] as TaskAttempt);
    expect(bench.wait(2000)).toEqual([]);
    bench.work();
    expect(bench.finished).toEqual([0]);
  });

  test('is not copied to executor after executor while its copies crash them', () => {
    const bench = straggling(Object.fromEntries([...'abcdefghij'].map((name) => [name, 1])));
    while (bench.wait(2000).length > 0) bench.lose((bench.running[1] as TaskAttempt).executor);
    expect(bench.scheduler.executors.live.size).toBe(9);
  });
});

describe('with no executor', () => {
  test('a job says once that it waits, and fails at the timeout', () => {
    const bench = new Bench({});
    bench.submit(shuffled(1, source(1)));
    bench.wait(59_999);
    expect(bench.commands).toEqual([{ type: 'announce-waiting', jobId: 0, timeoutMs: 60_000 }]);
    expect(bench.wait(1)).toEqual([{ type: 'fail-job', jobId: 0, failure: { kind: 'no-executors' } }]);
    expect(bench.scheduler.stages.all.size).toBe(0);
  });

  test('the wait starts anew each time the last executor goes', () => {
    const bench = new Bench({});
    bench.submit(source(1));
    bench.wait(50_000);
    bench.join('a');
    bench.lose('a');
    bench.wait(50_000);
    bench.join('b');
    bench.work();
    expect(bench.finished).toEqual([0]);
  });
});

describe('a late or doubled event changes nothing', () => {
  test.each<[string, (bench: Bench, task: TaskAttempt) => unknown]>([
    ['succeeded', (bench, task) => bench.succeed(task)],
    ['failed', (bench, task) => bench.fail(task)],
    ['was lost', (bench) => bench.lose('a')],
    ['was cancelled', (bench) => bench.send({ type: 'job-cancelled', jobId: 0 })],
  ])('about a task that %s', (_, end) => {
    const bench = new Bench({ a: 1, b: 1 });
    bench.submit(shuffled(1, source(3)));
    const task = bench.first;
    end(bench, task);
    const { taskId } = task;
    expect([
      end(bench, task),
      bench.succeed(task),
      bench.fail(task, false),
      bench.send({ type: 'input-missing', taskId, holder: 'a', block: `shuffled-${taskId}` }),
      bench.send({ type: 'blocks-evicted', executor: 'b', blocks: [`shuffled-${taskId}`] }),
    ]).toEqual([[], [], [], [], []]);
  });
});
