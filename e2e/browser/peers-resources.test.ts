import { expect, test } from 'vitest';
import { errorOf } from '../behaviour/shared-context.ts';
import { clusterOf, logOf } from './cluster.ts';

test('each peer sets a resource up once, awaits its calls, and has closed it when destroy resolves', async () => {
  const { sc } = await clusterOf(2);
  const [lines, ended] = [logOf(sc, 'log'), logOf(sc, 'task-ended')];
  const [factor, calls] = [sc.broadcast(Float64Array.of(3)), sc.accumulator(0)];
  const model = sc.resource(async () => async (n: number) => n * (factor.value[0] as number), {
    close: () => console.debug('closed'),
  });
  const tripled = sc.range(0, 60, 1, 6).map((n) => {
    calls.add(1);
    return model.value(n);
  });
  const records: number[] = [];
  for await (const record of tripled.toLocalIterator({ prefetch: 3 })) records.push(record);
  expect(records).toEqual(Array.from({ length: 60 }, (_, n) => 3 * n));
  expect(calls.value).toBe(60);
  const peers = new Set(ended.map(({ executorId }) => executorId));
  expect(peers.size).toBe(2);
  await model.destroy();
  expect(lines.map(({ message }) => message)).toEqual(['closed', 'closed']);
  // The set-up came before the plain function's promise was met, and is still charged to that task.
  expect(ended.filter(({ times }) => times?.setupMs !== undefined)).toHaveLength(2);
});

test('a resource that fails on a peer fails the job once, by its name', async () => {
  const { sc } = await clusterOf(1, { maxFailures: 4 });
  const model = sc.resource(() => JSON.parse('{'), { name: 'model' });
  const error = await errorOf(() => sc.range(4).foreach(() => model.value));
  expect(error.message).toMatch(/^The resource "model" failed to start at .*after 1 attempt\): SyntaxError/);
});
