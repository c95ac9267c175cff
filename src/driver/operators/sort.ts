/** Sorting: a shuffle into ranges of keys, whose bounds come from a sample. */

import { compareKeys } from '../../core/order.ts';
import { flag, knownOptions } from '../arguments.ts';
import type { RddNode } from '../lineage.ts';
import type { Code } from '../shipping/dependency.ts';
import { exchange, keysOf, type PartitionOptions, partitionsFrom } from './shuffles.ts';

export interface SortOptions extends PartitionOptions {
  ascending?: boolean;
}

/** This many sampled keys for each partition of a sort keep the partitions within about a quarter of even. */
const SAMPLES_PER_PARTITION = 60;
const MAX_SAMPLES = 1_000_000;

/** A stable sort of pairs by key. The first action samples the keys, to split them into even ranges. */
export function sortByKey(operator: string, parent: RddNode, given?: SortOptions): RddNode {
  const options = knownOptions(operator, given, 'ascending', 'partitions');
  const ascending = flag('ascending', options.ascending, true);
  const partitions = partitionsFrom(operator, [parent], { partitions: options.partitions });
  let bounds: Code | undefined;
  return exchange([parent], {
    operator,
    partitions,
    async prepare(signal) {
      const keys =
        partitions === 1 ? [] : await sampleBounds(operator, parent, partitions, ascending, signal);
      bounds ??= parent.owner.shipper.shipValue(`the keys of ${operator}`, keys, 'keys');
    },
    partitioner: (task) => ({
      kind: 'range',
      bounds: task.prepared(() => task.code(bounds as Code)),
      ascending,
    }),
    gather: () => ({ kind: 'sort', ascending }),
  });
}

type Sample = [size: number, ...drawn: [draw: number, key: unknown][]];

/** A sample of each partition's keys, large enough for that partition's share of the records. */
async function sampleKeys(
  operator: string,
  parent: RddNode,
  wanted: number,
  signal: AbortSignal,
): Promise<Sample[]> {
  const run = (countFor: (partition: number) => number, which?: number[]): Promise<Sample[]> => {
    const sampler = keysOf(operator, parent).andThen(operator, (_, partition) => ({
      kind: 'summarise',
      summary: { kind: 'reservoir', count: countFor(partition), seed: 0 },
    }));
    return parent.owner.runJob(`${operator} (sampling)`, sampler, signal, which) as Promise<Sample[]>;
  };
  const count = Math.ceil(wanted / parent.partitions) + SAMPLES_PER_PARTITION;
  const samples = await run(() => count);
  const total = samples.reduce((sum, [size]) => sum + size, 0);
  const shares = samples.map(([size]) => Math.min(size, Math.ceil((wanted * size) / total)));
  // A partition with far more than its part of the records is sampled again, as in Spark.
  const large = shares.flatMap((share, partition) => (share > 2 * count ? [partition] : []));
  if (large.length === 0) return samples;
  const again = await run((partition) => shares[partition] as number, large);
  for (const [index, partition] of large.entries()) samples[partition] = again[index] as Sample;
  return samples;
}

/** The last key of each partition but the last. */
async function sampleBounds(
  operator: string,
  parent: RddNode,
  partitions: number,
  ascending: boolean,
  signal: AbortSignal,
): Promise<unknown[]> {
  const wanted = Math.min(SAMPLES_PER_PARTITION * partitions, MAX_SAMPLES);
  const samples = await sampleKeys(operator, parent, wanted, signal);
  // A key from a large partition stands for more records than one from a small partition.
  const weighted = samples.flatMap(([size, ...drawn]) =>
    drawn.map(([, key]) => ({ key, weight: size / drawn.length })),
  );
  weighted.sort((a, b) => (ascending ? 1 : -1) * compareKeys(a.key, b.key));
  const bounds: unknown[] = [];
  let left = samples.reduce((total, [size]) => total + size, 0);
  let taken = 0;
  for (const [index, { key, weight }] of weighted.entries()) {
    const next = weighted[index + 1];
    if (!next || bounds.length === partitions - 1) break;
    taken += weight;
    // What is left is shared out anew, so that one very common key does not starve the partitions after it.
    if (taken < left / (partitions - bounds.length) || compareKeys(key, next.key) === 0) continue;
    bounds.push(key);
    left -= taken;
    taken = 0;
  }
  return bounds;
}
