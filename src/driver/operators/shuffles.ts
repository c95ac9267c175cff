/** The transformations that move records between partitions. */

import type { Combiner, Gather, JoinKind, Partitioner, Source } from '../../core/task.ts';
import { knownOptions, partitionCount } from '../arguments.ts';
import { type Describe, type Preparation, RddNode, Shuffle } from '../lineage.ts';

export interface PartitionOptions {
  /** How many partitions the result has. By default, as many as its largest input. */
  partitions?: number;
}

/** A shuffle also saves its output for later jobs, so a loop must not go on leaving out every one. */
const MAX_SKIPPED_SHUFFLES = 4;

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
  const write: Shuffle['write'] = (task, partition) => ({
    partitions,
    partitioner: partitioner?.(task, partition) ?? { kind: 'hash' },
    combiner: combiner?.(task, partition) ?? null,
  });
  const isInPlace = (parent: RddNode) =>
    !partitioner && parent.hashedFor > 0 && parent.partitions === partitions;
  const inPlace = parents.filter(isInPlace);
  const sides = parents.map((parent) =>
    isInPlace(parent) ? undefined : new Shuffle(parent, operator, write, prepare),
  );
  const node = new RddNode({
    operator,
    owner: (parents[0] as RddNode).owner,
    partitions,
    shuffles: sides.filter((shuffle) => shuffle !== undefined),
    parents: inPlace,
    source: (task, partition, self) =>
      ({
        kind: 'shuffle',
        gather: gather(task, partition),
        sides: sides.map((shuffle) =>
          shuffle ? task.readShuffle(shuffle, partition) : { ...write(task, partition), operator },
        ),
        ...(inPlace.length > 0 && { parents: task.parents(self, partition) }),
      }) as Source,
  });
  if (!partitioner)
    node.hashedFor = Math.min(MAX_SKIPPED_SHUFFLES, ...inPlace.map(({ hashedFor }) => hashedFor - 1));
  return node;
}

export function partitionsFrom(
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
  const merging: Describe<Combiner> = (task) => ({ kind: 'reduce', fn: task.code(merge) });
  let combiner = merging;
  if ('add' in combining) {
    const add = combining.add === combining.merge ? merge : shipper.shipFunction(operator, combining.add);
    if ('zero' in combining) {
      const zero = shipper.shipValue(`the zero value of ${operator}`, combining.zero, 'zero');
      combiner = (task) => ({ kind: 'aggregate', zero: task.code(zero), fn: task.code(add) });
    } else {
      const create = shipper.shipFunction(operator, combining.create);
      combiner = (task) => ({ kind: 'create', create: task.code(create), fn: task.code(add) });
    }
  }
  const gather: Describe<Gather> = (task, partition) => ({
    kind: 'combine',
    combiner: merging(task, partition),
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
  const node = exchange(parents, { operator, partitions, combiner, gather: () => ({ kind: 'join', how }) });
  // An intersection's records are its keys, and not pairs of them.
  if (combiner) node.hashedFor = 0;
  return node;
}

export function partitionBy(parent: RddNode, count: number, options?: { partitioner?: unknown }): RddNode {
  const operator = 'partitionBy';
  const fn = knownOptions(operator, options, 'partitioner').partitioner;
  const code = fn === undefined ? undefined : parent.owner.shipper.shipFunction(operator, fn);
  return exchange([parent], {
    operator,
    partitions: partitionCount(operator, count),
    partitioner: code && ((task) => ({ kind: 'custom', fn: task.code(code) })),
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
