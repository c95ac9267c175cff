import { mountDashboard } from '../../src/dashboard.ts';
import { createContext } from '../../src/index.ts';
import type { Sides } from './main.ts';

/** Two jobs that keep every view changing, in a page with or without a dashboard. */
export async function watched({ isOpen }: { isOpen: boolean }): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  if (isOpen) mountDashboard(document.body, sc);
  const weights = sc.broadcast(
    Float64Array.from({ length: 1000 }, (_, index) => index % 7),
    { name: 'weights' },
  );
  const rows = sc.accumulator(0, { name: 'rows' });
  const job = async (count: number, partitions: number): Promise<unknown> => {
    rows.reset();
    const sum = await sc
      .range(0, count, 1, partitions)
      .map((x) => {
        if (x % 1000 === 0) rows.add(1);
        return Math.floor(Math.sqrt(x)) * (weights.value[x % 1000] as number);
      })
      .sum();
    return [sum, rows.value];
  };
  return { computing: () => job(2e8, 200), scheduling: () => job(1e7, 10_000) };
}
