import { expect, test } from 'vitest';
import { contextForTest } from './shared-context.ts';

const MIB = 1 << 20;

test('a sort of several times the memory budget spills, and stays within the budget', async () => {
  const [memoryBudget, count] = [4 * MIB, 200_000];
  const sc = await contextForTest({ workers: 2, memoryBudget });
  const statuses: ReturnType<typeof sc.status>[] = [];
  sc.on('task-ended', () => statuses.push(sc.status()));
  const sorted = sc
    .range(0, count, 1, 16)
    .map((index): [number, string] => [(index * 7919) % count, String(index).padEnd(120, '.')])
    .sortByKey();

  const rows = await sorted.collect();

  expect(rows).toHaveLength(count);
  const wrong = rows.find(
    ([key, text], at) => key !== at || (Number.parseInt(text, 10) * 7919) % count !== at,
  );
  expect(wrong).toBeUndefined();
  const usages = (await Promise.all(statuses)).flatMap(({ executors }) => executors);
  expect(Math.max(...usages.map(({ spilledBytes }) => spilledBytes))).toBeGreaterThan(4 * memoryBudget);
  expect(Math.max(...usages.map(({ memoryBytes }) => memoryBytes))).toBeLessThanOrEqual(memoryBudget);
});
