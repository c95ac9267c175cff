import { TabclusterError } from '../../core/errors.ts';
import type { RddNode } from '../lineage.ts';
import { type HeldUpdates, heldUpdates } from '../shared/held-updates.ts';

interface Started {
  readonly records: Promise<unknown[][]>;
  readonly held: HeldUpdates;
}

/**
 * The records of each partition in order, with a job running for each of the next `prefetch`. Nothing of a partition
 * shows before its turn: neither its accumulator updates, nor its error.
 */
export async function* prefetched(
  name: string,
  rdd: RddNode,
  prefetch: number,
  callersSignal: AbortSignal | undefined,
): AsyncGenerator<unknown[], void> {
  const { owner, partitions } = rdd;
  const left = new AbortController();
  const start = (partition: number): Started => {
    const held: HeldUpdates = { pending: [] };
    const records = owner.act(callersSignal, (own) => {
      const signal = AbortSignal.any([own, left.signal]);
      heldUpdates.set(signal, held);
      return owner.runJob(name, rdd, signal, [partition]);
    });
    records.catch(() => {});
    return { records, held };
  };
  // Jobs that start together would each do what needs doing once, such as sampling the keys for a sort.
  await owner.act(callersSignal, async (signal) => {
    for (const step of owner.preparations(rdd, [0], signal)) await step;
  });
  const ahead: Started[] = [];
  try {
    for (let partition = 0; partition < partitions; partition++) {
      while (ahead.length <= prefetch && partition + ahead.length < partitions)
        ahead.push(start(partition + ahead.length));
      yield await owner.act(callersSignal, () => reach(ahead.shift() as Started));
    }
  } finally {
    left.abort(new TabclusterError('CANCELLED', 'The loop ended before it reached this partition.'));
  }
}

async function reach({ records, held }: Started): Promise<unknown[]> {
  const { pending = [] } = held;
  held.pending = undefined;
  for (const count of pending) count();
  return (await records)[0] ?? [];
}
