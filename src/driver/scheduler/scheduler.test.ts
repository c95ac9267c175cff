import { describe, expect, test } from 'vitest';
import type { ShuffleLineage } from './messages.ts';
import { Bench, mapped, shuffled, source } from './test-bench.ts';

describe('a job', () => {
  test('spreads its tasks evenly, and runs no more than there are slots', () => {
    const bench = new Bench({ a: 2, b: 2 });
    bench.submit(source(6));
    expect(bench.places).toEqual(['0@a', '1@b', '2@a', '3@b']);
    bench.work(5);
    expect(bench.finished).toEqual([]);
    bench.work();
    expect(bench.finished).toEqual([0]);
  });

  test('runs only the partitions that it asks for, and finishes at once if there are none', () => {
    const bench = new Bench({ a: 4 });
    bench.submit(source(6), [4, 1]);
    const empty = bench.submit(source(6), []);
    expect(bench.places).toEqual(['1@a', '4@a']);
    expect(bench.finished).toEqual([empty]);
  });

  test('starts a join once both sides are written, and names them as its parents', () => {
    const bench = new Bench({ a: 8 });
    const joined = shuffled(2, source(2), source(1));
    bench.submit(joined);
    bench.work(2);
    expect(bench.launchesOf(joined)).toEqual([]);
    bench.work();
    const [left, right, last] = bench.all('announce-stage');
    expect(last).toMatchObject({ rdd: joined, tasks: 2, parents: [left?.stageId, right?.stageId] });
    expect(bench.all('end-stage').map(({ outcome }) => outcome)).toEqual(Array(3).fill('succeeded'));
  });

  test('shares the slots with a job that came later', () => {
    const bench = new Bench({ a: 4 });
    bench.submit(source(100));
    bench.submit(source(100));
    bench.work(8);
    expect(bench.running.map(({ jobId }) => jobId).sort()).toEqual([0, 0, 1, 1]);
  });

  test('can have 20,000 shuffles in a row, to be cancelled or to fail', () => {
    let rdd = source(1);
    for (let round = 0; round < 20_000; round++) rdd = shuffled(1, rdd);
    const bench = new Bench({ a: 1 });
    bench.send({ type: 'job-cancelled', jobId: bench.submit(rdd) });
    expect(bench.scheduler.stages.all.size).toBe(0);
    bench.submit(rdd);
    bench.fail(bench.first, false);
    expect(bench.all('fail-job')).toMatchObject([{ jobId: 1 }]);
  });
});

describe('a task that fails', () => {
  test('is tried again, and only that one', () => {
    const bench = new Bench({ a: 2 });
    const rdd = source(2);
    bench.submit(rdd);
    bench.fail(bench.first);
    expect(bench.running.at(-1)).toMatchObject({ partition: 0, attempt: 1 });
    bench.work();
    expect(bench.launchesOf(rdd)).toEqual([0, 1, 0]);
    expect(bench.finished).toEqual([0]);
  });

  test.each([1, 4])('fails its job after exactly %i attempts', (maxFailures) => {
    const bench = new Bench({ a: 1 }, { maxFailures });
    const rdd = source(3);
    bench.submit(rdd);
    while (bench.running.length > 0) bench.fail(bench.first);
    expect(bench.launchesOf(rdd)).toEqual(Array(maxFailures).fill(0));
    expect(bench.all('fail-job')).toMatchObject([
      { failure: { kind: 'task-failed', error: 'boom', partition: 0, attempts: maxFailures } },
    ]);
  });

  test('is not tried again when it would be sure to fail, and its siblings are cancelled', () => {
    const bench = new Bench({ a: 2 });
    bench.submit(source(3));
    bench.fail(bench.first, false);
    expect(bench.all('end-task').map(({ outcome }) => outcome)).toEqual(['failed', 'cancelled']);
    expect(bench.all('fail-job')).toMatchObject([{ failure: { attempts: 1 } }]);
  });

  test('waits for an executor that it has not failed on, until there is none', () => {
    const bench = new Bench({ a: 1, b: 1 });
    bench.submit(source(2));
    bench.fail(bench.first);
    expect(bench.places).toEqual(['1@b']);
    bench.work(1);
    expect(bench.places).toEqual(['0@b']);
    bench.fail(bench.first);
    expect(bench.running).toMatchObject([{ partition: 0, attempt: 2 }]);
  });

  test('goes back to where it failed when the other executor leaves', () => {
    const bench = new Bench({ a: 2, b: 1 });
    bench.submit(source(2));
    bench.fail(bench.first);
    bench.lose('b', false);
    expect(bench.places).toEqual(['0@a', '1@a']);
  });
});

describe('a shuffle that two jobs need', () => {
  function twoJobs() {
    const bench = new Bench({ a: 2 });
    const maps = source(3);
    const reduced = shuffled(2, maps);
    bench.submit(mapped(reduced));
    bench.submit(mapped(reduced));
    return { bench, maps, reduced };
  }

  test('is written once, also for a later job', () => {
    const { bench, maps, reduced } = twoJobs();
    bench.work();
    bench.submit(reduced);
    bench.work();
    expect(bench.launchesOf(maps)).toEqual([0, 1, 2]);
    expect(bench.finished).toEqual([0, 1, 2]);
  });

  test('goes on when the job that started it is cancelled', () => {
    const { bench, maps } = twoJobs();
    expect(bench.send({ type: 'job-cancelled', jobId: 0 })).toEqual([]);
    bench.work();
    expect(bench.launchesOf(maps)).toEqual([0, 1, 2]);
    expect(bench.finished).toEqual([1]);
  });

  test('stops when both are cancelled, and keeps what it has written', () => {
    const { bench, maps, reduced } = twoJobs();
    bench.work(1);
    for (const jobId of [0, 1]) bench.send({ type: 'job-cancelled', jobId });
    expect(bench.running).toEqual([]);
    expect(bench.all('end-stage')).toMatchObject([{ outcome: 'cancelled' }]);
    bench.submit(reduced);
    expect(bench.launchesOf(maps)).toEqual([0, 1, 2, 1, 2]);
  });

  test('fails both, and no other', () => {
    const { bench } = twoJobs();
    const other = bench.submit(source(1));
    bench.fail(bench.first, false);
    bench.work();
    expect(bench.all('fail-job').map(({ jobId }) => jobId)).toEqual([0, 1]);
    expect(bench.finished).toEqual([other]);
  });

  test('is freed when it is dropped', () => {
    const { bench, reduced } = twoJobs();
    bench.work();
    const freed = bench.send({ type: 'outputs-dropped', owner: (reduced.shuffles[0] as ShuffleLineage).id });
    expect(freed).toEqual(
      [0, 1, 2].map((id) => ({ type: 'free-blocks', executor: 'a', blocks: [`shuffled-${id}`] })),
    );
  });
});
