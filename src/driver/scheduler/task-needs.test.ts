import { describe, expect, test } from 'vitest';
import type { TaskAttempt } from './messages.ts';
import { Bench, source } from './test-bench.ts';

const on = (bench: Bench, id: string): TaskAttempt =>
  bench.running.find(({ executor }) => executor === id) as TaskAttempt;

const copies = (bench: Bench): string[] =>
  bench.all('launch-task').flatMap(({ task }) => (task.isSpeculative ? [task.executor] : []));

describe('a task that sets up resources', () => {
  const setUp = (bench: Bench, id: string, isDone: boolean): unknown =>
    bench.send({ type: 'task-setup', taskId: on(bench, id).taskId, isDone });

  test('is not copied meanwhile, and its age counts from the end of that', () => {
    const bench = new Bench({ a: 1, b: 1 });
    bench.submit(source(2));
    setUp(bench, 'b', false);
    bench.wait(100);
    bench.succeed(on(bench, 'a'));
    bench.wait(20_000);
    setUp(bench, 'b', true);
    bench.wait(900);
    expect(copies(bench)).toEqual([]);
    bench.wait(200);
    expect(copies(bench)).toEqual(['a']);
  });

  test('is copied in the end, but only once some task has shown that set-up can end', () => {
    const bench = new Bench({ a: 1, b: 1, c: 1 });
    bench.submit(source(2));
    for (const id of ['a', 'b']) setUp(bench, id, false);
    bench.wait(60_000);
    setUp(bench, 'a', true);
    expect(copies(bench)).toEqual([]);
    bench.succeed(on(bench, 'a'));
    bench.wait(600_000);
    expect(copies(bench)).toHaveLength(1);
  });

  test("keeps a stage's last tasks from a new peer, which would take longer to set up than they do to run", () => {
    const bench = new Bench({ a: 1 });
    bench.submit(source(4));
    setUp(bench, 'a', false);
    bench.wait(10_000);
    setUp(bench, 'a', true);
    const { taskId } = bench.first;
    const measured = { computeMs: 500, outputBytes: 1 };
    bench.send({ type: 'task-succeeded', taskId, shuffled: [], cached: [], measured });
    bench.join('b');
    expect(bench.places).toEqual(['1@a']);
  });
});

describe('a task that its executor does not support', () => {
  const refuse = (bench: Bench, id: string): unknown =>
    bench.send({ type: 'task-failed', taskId: on(bench, id).taskId, error: id, kind: 'unsupported' });

  test.each([
    ['plain', 'driver'],
    ['driver', 'secure'],
  ])('on %s costs no attempt, and leaves the whole stage to %s', (unfit, fit) => {
    const bench = new Bench({ [unfit]: 1, [fit]: 1 }, { maxFailures: 1 });
    bench.submit(source(20));
    refuse(bench, unfit);
    bench.work();
    expect(bench.finished).toEqual([0]);
    expect(bench.all('launch-task').filter(({ task }) => task.executor === unfit)).toHaveLength(1);
  });

  test('fails its job once no executor is left to try', () => {
    const bench = new Bench({ a: 1, b: 1 });
    bench.submit(source(20));
    refuse(bench, 'a');
    expect(bench.all('fail-job')).toEqual([]);
    refuse(bench, 'b');
    expect(bench.all('fail-job')).toMatchObject([{ failure: { error: 'b' } }]);
  });

  test('fails its job when the only fit executor leaves', () => {
    const bench = new Bench({ a: 1, b: 1 });
    bench.submit(source(2));
    refuse(bench, 'a');
    bench.lose('b', false);
    refuse(bench, 'a');
    expect(bench.all('fail-job')).toHaveLength(1);
  });
});
