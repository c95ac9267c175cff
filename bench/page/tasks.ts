import { type Context, createContext } from '../../src/index.ts';
import type { Sides } from './main.ts';

export async function asyncMap({
  count,
  waitMs,
  concurrency,
}: {
  count: number;
  waitMs: number;
  concurrency: number;
}): Promise<Sides> {
  const sc = await createContext({ workers: 1 });
  const numbers = sc.range(0, count, 1, 1);
  const call = async (n: number): Promise<number> => {
    if (waitMs > 0) await new Promise((resolve) => setTimeout(resolve, waitMs * (0.5 + ((n * 7) % 11) / 10)));
    return n + 1;
  };
  return {
    ours: () => numbers.map(call, { concurrency }).sum(),
    rival: () =>
      numbers
        .mapPartitions(async (records) => {
          const results: number[] = [];
          const work = async (): Promise<void> => {
            for (const n of records) results[n] = await call(n);
          };
          await Promise.all(Array.from({ length: concurrency }, work));
          return results;
        })
        .sum(),
  };
}

export async function prefetch({ partitions }: { partitions: number }): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  const sums = sc.range(0, partitions, 1, partitions).map((seed) => {
    let total = 0;
    for (let step = 0; step < 6e6; step++) total += Math.sin(seed + step);
    return total;
  });
  const read = async (ahead: number): Promise<number[]> => {
    const records: number[] = [];
    for await (const record of sums.toLocalIterator({ prefetch: ahead })) records.push(record);
    return records;
  };
  return { ours: () => read(2), rival: () => read(0) };
}

export interface GuardOptions {
  arrays: number;
  length: number;
  tasks: number;
  /** How many numbers each task reads. */
  reads: number;
  /** How many small arrays of its own each task sorts. */
  sorts: number;
}

/** The same tasks over a broadcast's typed arrays, and over a resource's, which nothing guards. */
export async function guarded({ arrays, length, tasks, reads, sorts }: GuardOptions): Promise<Sides> {
  // Frozen, as a broadcast's list is.
  const make = (): readonly Float32Array[] =>
    Object.freeze(Array.from({ length: arrays }, (_, row) => new Float32Array(length).fill(row % 7)));
  const side = (sc: Context, shared: { readonly value: readonly Float32Array[] }) => () =>
    sc
      .range(0, tasks, 1, tasks)
      .map(() => {
        const rows = shared.value;
        let total = 0;
        for (let read = 0; read < reads; read++) total += rows[read % arrays]?.[read % length] as number;
        for (let sort = 0; sort < sorts; sort++)
          total += Float64Array.of(sort % 5, 3, 1, 2).sort()[1] as number;
        return total;
      })
      .sum();
  const [first, second] = [await createContext({ workers: 1 }), await createContext({ workers: 1 })];
  return { ours: side(first, first.broadcast(make())), rival: side(second, second.resource(make)) };
}
