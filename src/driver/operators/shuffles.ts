/** The transformations that move records between partitions. */

import { compareKeys } from '../../core/order.ts';
import type { Combiner, Gather, JoinKind, Partitioner } from '../../core/task.ts';
import { flag, knownOptions, partitionCount } from '../arguments.ts';
import { type Describe, type Preparation, RddNode, Shuffle } from '../lineage.ts';
import type { Code } from '../shipping/dependency.ts';

export interface PartitionOptions {
  /** How many partitions the result has. By default, as many as its largest input. */
  partitions?: number;
}

export interface SortOptions extends PartitionOptions {
  ascending?: boolean;
}

/** This many sampled keys for each partition of a sort keep the partitions within about a quarter of even. */
const SAMPLES_PER_PARTITION = 60;
const MAX_SAMPLES = 1_000_000;

interface Exchange {
  operator: string;
  partitions: number;
  gather: Describe<Gather>;
  partitioner?: Describe<Partitioner>;
  /** Combines on the map side, before anything is written. */
  combiner?: Describe<Combiner>;
  prepare?: Preparation;
}

export function exchange(parents: readonly RddNode[], definition: Exchange): RddNode {
  const { operator, partitions, gather, partitioner, combiner, prepare } = definition;
  const write: Shuffle['write'] = (planner, partition) => ({
    partitions,
    partitioner: partitioner?.(planner, partition) ?? { kind: 'hash' },
    combiner: combiner?.(planner, partition) ?? null,
  });
  const shuffles = parents.map((parent) => new Shuffle(parent, operator, write, prepare));
  return new RddNode({
    operator,
    owner: (parents[0] as RddNode).owner,
    partitions,
    shuffles,
    source: (planner, partition) => ({
      kind: 'shuffle',
      gather: gather(planner, partition),
      sides: shuffles.map((shuffle) => planner.readShuffle(shuffle, partition)),
    }),
  });
}

function partitionsFrom(
  operator: string,
  parents: readonly RddNode[],
  options: PartitionOptions | undefined,
): number {
  const { partitions } = knownOptions(operator, options, 'partitions');
  return partitions === undefined
    ? Math.max(...parents.map((parent) => parent.partitions))
    : partitionCount(operator, partitions);
}

/** What makes a key's first total, what adds a value to a total, and what merges two totals. */
export type Combining =
  | { merge: unknown }
  | { zero: unknown; add: unknown; merge: unknown }
  | { create: unknown; add: unknown; merge: unknown };

export function combineByKey(
  operator: string,
  parent: RddNode,
  combining: Combining,
  options?: PartitionOptions,
): RddNode {
  const { shipper } = parent.owner;
  const partitions = partitionsFrom(operator, [parent], options);
  const merge = shipper.shipFunction(operator, combining.merge);
  const merging: Describe<Combiner> = (planner) => ({ kind: 'reduce', fn: planner.code(merge) });
  let combiner = merging;
  if ('add' in combining) {
    const add = combining.add === combining.merge ? merge : shipper.shipFunction(operator, combining.add);
    if ('zero' in combining) {
      const zero = shipper.shipValue(`the zero value of ${operator}`, combining.zero, 'zero');
      combiner = (planner) => ({ kind: 'aggregate', zero: planner.code(zero), fn: planner.code(add) });
    } else {
      const create = shipper.shipFunction(operator, combining.create);
      combiner = (planner) => ({ kind: 'create', create: planner.code(create), fn: planner.code(add) });
    }
  }
  const gather: Describe<Gather> = (planner, partition) => ({
    kind: 'combine',
    combiner: merging(planner, partition),
  });
  return exchange([parent], { operator, partitions, combiner, gather });
}

/** Makes each record the key of a pair. */
export function asKeys(operator: string, parent: RddNode): RddNode {
  return parent.andThen(operator, () => ({ kind: 'asKey' }));
}

export function keysOf(operator: string, parent: RddNode): RddNode {
  return parent.andThen(operator, () => ({ kind: 'keys' }));
}

export function valuesOf(operator: string, parent: RddNode): RddNode {
  return parent.andThen(operator, () => ({ kind: 'values' }));
}

const KEEP_FIRST = (): Combiner => ({ kind: 'first' });

export function distinct(parent: RddNode, options?: PartitionOptions): RddNode {
  const operator = 'distinct';
  const partitions = partitionsFrom(operator, [parent], options);
  const gather = (): Gather => ({ kind: 'combine', combiner: KEEP_FIRST() });
  return keysOf(
    operator,
    exchange([asKeys(operator, parent)], { operator, partitions, combiner: KEEP_FIRST, gather }),
  );
}

export function groupByKey(operator: string, parent: RddNode, options?: PartitionOptions): RddNode {
  return exchange([parent], {
    operator,
    partitions: partitionsFrom(operator, [parent], options),
    gather: () => ({ kind: 'group' }),
  });
}

export function join(
  operator: string,
  how: JoinKind,
  parents: readonly RddNode[],
  options?: PartitionOptions,
): RddNode {
  const partitions = partitionsFrom(operator, parents, options);
  const combiner = how === 'intersect' ? KEEP_FIRST : undefined;
  return exchange(parents, { operator, partitions, combiner, gather: () => ({ kind: 'join', how }) });
}

export function partitionBy(parent: RddNode, count: number, options?: { partitioner?: unknown }): RddNode {
  const operator = 'partitionBy';
  const fn = knownOptions(operator, options, 'partitioner').partitioner;
  const code = fn === undefined ? undefined : parent.owner.shipper.shipFunction(operator, fn);
  return exchange([parent], {
    operator,
    partitions: partitionCount(operator, count),
    partitioner: code && ((planner) => ({ kind: 'custom', fn: planner.code(code) })),
    gather: () => ({ kind: 'pairs' }),
  });
}

export function repartition(operator: string, parent: RddNode, count: number): RddNode {
  const partitions = partitionCount(operator, count);
  return exchange([parent], {
    operator,
    partitions,
    partitioner: () => ({ kind: 'round-robin' }),
    gather: () => ({ kind: 'records' }),
  });
}

/** Moves each run of neighbouring partitions into one, keeping the order of the records. */
export function funnel(operator: string, parent: RddNode, partitions: number): RddNode {
  return exchange([parent], {
    operator,
    partitions,
    partitioner: (_, partition) => ({
      kind: 'fixed',
      target: Math.floor((partition * partitions) / parent.partitions),
    }),
    gather: () => ({ kind: 'records' }),
  });
}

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
    partitioner: (planner) => ({ kind: 'range', bounds: planner.code(bounds as Code), ascending }),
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
