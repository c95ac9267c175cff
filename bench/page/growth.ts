import { createContext } from '../../src/index.ts';
import { pick } from './data.ts';
import { openDuckDb } from './duckdb.ts';
import type { Sides } from './main.ts';

export async function sized({
  count,
  memoryBudget,
}: {
  count: number;
  memoryBudget: number;
}): Promise<Sides> {
  const sc = await createContext({ workers: 2, memoryBudget });
  return {
    pipeline: () =>
      sc
        .range(count)
        .map((x) => x * 3)
        .filter((x) => (x & 1) === 0)
        .map((x) => x + 1)
        .sum(),
    shuffle: () =>
      sc
        .range(count)
        .map((index): [number, string] => [pick(index, 1e9), `value-${index}`])
        .sortByKey()
        .count(),
    async broadcast() {
      const shared = sc.broadcast(Float64Array.from({ length: count }, (_, index) => pick(index, 1e9) / 7));
      const total = await sc
        .range(count)
        .map((index) => shared.value[index] as number)
        .sum();
      await shared.destroy();
      return total;
    },
  };
}

export async function firstResult(): Promise<Sides> {
  return {
    ours: async () =>
      (await createContext({ workers: 2 }))
        .range(1000)
        .map((x) => x * 2)
        .sum(),
    duckdb: async () =>
      (await (await openDuckDb('eh')).rows('SELECT sum(i * 2)::DOUBLE FROM range(1000) t(i)'))[0]?.[0],
  };
}
