import { describe, expect, test } from 'vitest';
import type { TaskAttempt } from './messages.ts';
import { Bench, shuffled, source } from './test-bench.ts';

const suspect = (bench: Bench, executor: string) => bench.send({ type: 'executor-suspected', executor });
const recover = (bench: Bench, executor: string) => bench.send({ type: 'executor-recovered', executor });
const on = (bench: Bench, executor: string) =>
  bench.running.find((task) => task.executor === executor) as TaskAttempt;

describe('a suspect', () => {
  test('has its task run elsewhere too, even with no speculation, and gets no new one', () => {
    const bench = new Bench({ a: 2, b: 1 }, { speculation: 'nowhere' });
    bench.submit(source(1));
    suspect(bench, 'a');
    bench.submit(source(1));
    expect(bench.running).toMatchObject([
      { executor: 'a' },
      { executor: 'b', jobId: 0, isSpeculative: false },
    ]);
    bench.succeed(on(bench, 'b'));
    expect(bench.finished).toEqual([0]);
    expect(bench.places).toEqual(['0@b']);
  });

  test('has its outputs written again once a live executor would read them', () => {
    const bench = new Bench({ a: 1, b: 1 });
    const maps = source(2);
    bench.submit(shuffled(1, maps));
    bench.work(1);
    suspect(bench, 'a');
    bench.work();
    expect(bench.launchesOf(maps)).toEqual([0, 1, 0]);
    expect(bench.finished).toEqual([0]);
  });

  test('that is the only executor is waited for, and comes back with its tasks and outputs', () => {
    const bench = new Bench({ a: 1 });
    bench.submit(shuffled(2, source(2)));
    bench.work(2);
    suspect(bench, 'a');
    bench.wait(600_000);
    recover(bench, 'a');
    bench.work();
    expect(bench.all('launch-task')).toHaveLength(4);
    expect(bench.finished).toEqual([0]);
  });

  test.each([
    ['silent', (bench: Bench) => suspect(bench, 'a')],
    ['reloading', (bench: Bench) => bench.lose('a', false, true)],
  ])('that is %s is waited for no longer than the user has said', (_, vanish) => {
    const bench = new Bench({ a: 1 }, { executorTimeoutMs: 1, suspectTimeoutMs: 100 });
    bench.submit(source(1));
    vanish(bench);
    expect(bench.wait(99)).toEqual([]);
    expect(bench.wait(1).at(-1)).toMatchObject({ failure: { kind: 'no-executors' } });
  });

  test('counts as no crash: closed lids fail nothing', () => {
    const bench = new Bench({ a: 1, b: 1, c: 1, d: 1 });
    bench.submit(source(1));
    for (const lid of ['a', 'b', 'c']) {
      suspect(bench, lid);
      bench.lose(lid, false);
    }
    bench.work();
    expect(bench.finished).toEqual([0]);
  });

  test('that turns out to have crashed counts, and the copy on the driver is stopped', () => {
    const bench = new Bench({ a: 1, driver: 1 });
    bench.submit(source(1));
    suspect(bench, 'a');
    expect(bench.places).toEqual(['0@a', '0@driver']);
    bench.lose('a');
    expect(bench.places).toEqual([]);
  });
});

describe("a task that has crashed a peer's page", () => {
  test('is tried on that peer when it is back, never on the driver, and fails its job at the second crash', () => {
    const bench = new Bench({ a: 1, driver: 2 });
    bench.submit(source(1));
    bench.lose('a', true, true);
    bench.wait(10_000);
    expect(bench.places).toEqual([]);
    bench.join('a');
    bench.wait(60_000);
    expect(bench.places).toEqual(['0@a']);
    bench.lose('a', true, true);
    expect(bench.all('fail-job')).toMatchObject([{ failure: { kind: 'executors-crashed', crashes: 2 } }]);
  });

  test('fails its job when no peer comes to try it again', () => {
    const bench = new Bench({ a: 1, driver: 1 });
    bench.submit(source(1));
    bench.lose('a');
    expect(bench.wait(29_999)).toEqual([]);
    expect(bench.wait(1).at(-1)).toMatchObject({ failure: { kind: 'executors-crashed', crashes: 1 } });
  });

  test('is kept apart from those that were running beside it, so only its own job fails', () => {
    const bench = new Bench({ a: 2 });
    const [guilty, innocent] = [bench.submit(source(1)), bench.submit(source(1))];
    for (let crash = 0; crash < 2; crash++) {
      bench.lose('a', true, true);
      bench.join('a', 2);
    }
    bench.work();
    expect(bench.all('fail-job')).toMatchObject([{ jobId: guilty }]);
    expect(bench.finished).toEqual([innocent]);
  });

  test('is not one that was only queued there', () => {
    const bench = new Bench({});
    bench.join('a', 1, { roundTripMs: 80, bytesPerMs: 1000 });
    bench.submit(source(2));
    expect(bench.queued).toMatchObject([{ partition: 1 }]);
    bench.lose('a');
    bench.join('driver', 2);
    expect(bench.places).toEqual(['1@driver']);
  });
});

test("a task whose worker runs out of memory fails its job at the second worker's death", () => {
  const bench = new Bench({ driver: 2 });
  bench.submit(source(1));
  while (bench.running.length > 0)
    bench.send({ type: 'task-failed', taskId: bench.first.taskId, error: 'memory', kind: 'out-of-memory' });
  expect(bench.all('fail-job')).toMatchObject([{ failure: { error: 'memory', attempts: 2 } }]);
});
