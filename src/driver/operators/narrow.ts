/** The transformations that need no shuffle, and take more than one step to describe. */

import { TabclusterError } from '../../core/errors.ts';
import { randomSeed } from '../../core/random.ts';
import type { Calls, Chain, PartitionStep, RecordStep, Source } from '../../core/task.ts';
import {
  badArgument,
  finiteNumber,
  flag,
  iterable,
  knownOptions,
  partitionCount,
  wholeNumber,
} from '../arguments.ts';
import type { Describe, TaskBuilder } from '../lineage.ts';
import { type NodeDefinition, RddNode } from '../lineage.ts';
import type { Scope } from '../scope.ts';
import type { Code } from '../shipping/dependency.ts';
import { sliceStart } from './sources.ts';

type FunctionStep = Extract<RecordStep | PartitionStep, { fn: string }>['kind'];

export interface SampleOptions {
  withReplacement?: boolean;
  /** The same seed gives the same sample. */
  seed?: number;
}

export interface CallOptions {
  /** How many calls of an async function a task keeps open at once. 1 by default. Results keep their order. */
  concurrency?: number;
}

/** A step that calls a user's function, which is shipped now. */
export function calling(parent: RddNode, kind: FunctionStep, fn: unknown, operator: string = kind): RddNode {
  const code = parent.owner.shipper.shipFunction(operator, fn);
  return parent.andThen(operator, (task) => ({ kind, fn: task.code(code) }));
}

export function concurrencyOf(operator: string, { concurrency }: CallOptions): number | undefined {
  return concurrency === undefined
    ? undefined
    : wholeNumber(`The concurrency of ${operator}`, concurrency, 1);
}

/** The concurrency changes no result, so a checkpoint's fingerprint leaves it out, as it does what is prepared. */
function callsOf(task: TaskBuilder, code: Code, concurrency: number | undefined): Calls {
  return { fn: task.code(code), concurrency: task.prepared(() => concurrency) ?? undefined };
}

/** As `calling`, for the operators whose function may be async. */
export function mapping(
  parent: RddNode,
  kind: Exclude<Extract<RecordStep, Calls>['kind'], 'keyBy'>,
  fn: unknown,
  options: CallOptions | undefined,
): RddNode {
  const concurrency = concurrencyOf(kind, knownOptions(kind, options, 'concurrency'));
  const code = parent.owner.shipper.shipFunction(kind, fn);
  const node = parent.andThen(kind, (task) => ({ kind, ...callsOf(task, code, concurrency) }));
  // The function of a filter is given the whole pair, and so could change its key.
  if (/Values/.test(kind)) node.hashedFor = parent.hashedFor;
  return node;
}

export function mapBatches(parent: RddNode, size: number, fn: unknown, options?: CallOptions): RddNode {
  const operator = 'mapBatches';
  wholeNumber(`The size of ${operator}`, size, 1);
  const concurrency = concurrencyOf(operator, knownOptions(operator, options, 'concurrency')) ?? 1;
  const code = parent.owner.shipper.shipFunction(operator, fn);
  return parent
    .andThen('batch', () => ({ kind: 'batch', size }))
    .andThen(operator, (task) => ({ kind: 'flatMap', ...callsOf(task, code, concurrency) }));
}

export function seedFrom(seed: unknown): number {
  return seed === undefined ? randomSeed() : finiteNumber('seed', seed);
}

export function sample(parent: RddNode, fraction: number, given?: SampleOptions): RddNode {
  const options = knownOptions('sample', given, 'withReplacement', 'seed');
  const withReplacement = flag('withReplacement', options.withReplacement, false);
  const seed = seedFrom(options.seed);
  if (finiteNumber('The fraction of sample', fraction) < 0 || (fraction > 1 && !withReplacement)) {
    throw badArgument('The fraction of sample', withReplacement ? '0 or more' : 'from 0 to 1', fraction);
  }
  return parent.andThen('sample', () =>
    withReplacement
      ? { kind: 'resample', seed, mean: fraction }
      : { kind: 'sample', seed, lower: 0, upper: fraction },
  );
}

export function randomSplit(
  parent: RddNode,
  given: Iterable<number>,
  options?: Pick<SampleOptions, 'seed'>,
): RddNode[] {
  const seed = seedFrom(knownOptions('randomSplit', options, 'seed').seed);
  const bounds = [0];
  for (const weight of iterable('The weights of randomSplit', given)) {
    if (finiteNumber('A weight of randomSplit', weight) < 0)
      throw badArgument('A weight of randomSplit', '0 or more', weight);
    bounds.push((bounds.at(-1) as number) + weight);
  }
  const total = bounds.at(-1) as number;
  if (total === 0) throw badArgument('The sum of the weights of randomSplit', 'over 0', total);
  return bounds.slice(1).map((upper, index) =>
    parent.andThen('randomSplit', () => ({
      kind: 'sample',
      seed,
      lower: (bounds[index] as number) / total,
      upper: upper / total,
    })),
  );
}

/** The first action counts the partitions, to know where each one's indexes start. */
export function zipWithIndex(parent: RddNode): RddNode {
  let starts = [0];
  const prepare = async (signal: AbortSignal): Promise<void> => {
    const counter = parent.andThen('zipWithIndex', () => ({ kind: 'summarise', summary: { kind: 'count' } }));
    const allButLast = Array.from({ length: parent.partitions - 1 }, (_, partition) => partition);
    const counts = await parent.owner.runJob('zipWithIndex', counter, signal, allButLast);
    let total = 0;
    starts = [0, ...counts.map(([count]) => (total += count as number))];
  };
  const step: Describe<RecordStep> = (task, partition) => ({
    kind: 'zipWithIndex',
    start: task.prepared(() => starts[partition] as number),
  });
  return parent.andThen('zipWithIndex', step, parent.partitions > 1 ? prepare : undefined);
}

type Combination = Pick<Extract<NodeDefinition, { owner: Scope }>, 'partitions' | 'parentsOf'>;

/** A task is copied to its worker recursively, and one that is nested much deeper never arrives. */
const MAX_NESTING = 100;
const nesting = new WeakMap<Source, number>();

/** The same chain with no union at its start, so that unions with steps between them do not nest. */
function unnested(chain: Chain): Chain {
  const { source, partition, vertex, steps } = chain;
  const inner = source.kind === 'concat' && source.parents.length === 1 ? source.parents[0] : undefined;
  if (!inner) return chain;
  return {
    ...inner,
    steps: inner.steps.concat({ kind: 'renumber', partition, vertex, operator: 'union' }, steps),
  };
}

function sourceOf(kind: 'concat' | 'zip' | 'cartesian', chains: Chain[]): Source {
  const source = { kind, parents: chains.map(unnested) };
  const depth =
    1 + source.parents.reduce((most, parent) => Math.max(most, nesting.get(parent.source) ?? 0), 0);
  if (depth > MAX_NESTING) {
    const problem = `One stage has over ${MAX_NESTING} calls of zip, cartesian or coalesce on top of each other`;
    throw new TabclusterError(
      'LIMIT',
      `${problem}. Cut it every few dozen with repartition, or with cache and an action.`,
    );
  }
  nesting.set(source, depth);
  return source;
}

function fromParents(
  operator: string,
  kind: 'concat' | 'zip' | 'cartesian',
  parents: readonly RddNode[],
  { partitions, parentsOf }: Combination,
): RddNode {
  return new RddNode({
    operator,
    owner: (parents[0] as RddNode).owner,
    parents,
    partitions: partitionCount(operator, partitions),
    parentsOf,
    source: (task, partition, node) => sourceOf(kind, task.parents(node, partition)),
  });
}

/** Finds which partition of which parent a partition of a union reads. */
function placeIn(parents: readonly RddNode[], partition: number): readonly [RddNode, number] {
  const starts = unionStarts.get(parents) as number[];
  let [low, high] = [0, parents.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (partition >= (starts[middle] as number)) low = middle;
    else high = middle - 1;
  }
  return [parents[low] as RddNode, partition - (starts[low] as number)];
}

/** For the parents of each union, the partition at which each starts. */
const unionStarts = new WeakMap<readonly RddNode[], number[]>();

export function union(parents: readonly RddNode[]): RddNode {
  const starts = [0];
  for (const { partitions } of parents) starts.push((starts.at(-1) as number) + partitions);
  unionStarts.set(parents, starts);
  // A union of unions reads from the innermost parent directly, so a long run of them does not nest.
  const parentsOf = (partition: number): (readonly [RddNode, number])[] => {
    let place = placeIn(parents, partition);
    while (unionStarts.has(place[0].parents) && !place[0].isPersisted)
      place = placeIn(place[0].parents, place[1]);
    return [place];
  };
  return fromParents('union', 'concat', parents, { partitions: starts.at(-1) as number, parentsOf });
}

export function coalesce(parent: RddNode, count: number): RddNode {
  const partitions = Math.min(partitionCount('coalesce', count), parent.partitions);
  const parentsOf = (partition: number): (readonly [RddNode, number])[] => {
    const start = sliceStart(partition, partitions, parent.partitions);
    const length = sliceStart(partition + 1, partitions, parent.partitions) - start;
    return Array.from({ length }, (_, offset) => [parent, start + offset]);
  };
  return fromParents('coalesce', 'concat', [parent], { partitions, parentsOf });
}

export function zip(left: RddNode, right: RddNode): RddNode {
  if (left.partitions !== right.partitions) {
    const counts = `${left.partitions} and ${right.partitions}`;
    throw new TabclusterError(
      'BAD_INPUT',
      `zip needs two RDDs with as many partitions, but these have ${counts}.`,
    );
  }
  return fromParents('zip', 'zip', [left, right], { partitions: left.partitions });
}

export function cartesian(left: RddNode, right: RddNode): RddNode {
  return fromParents('cartesian', 'cartesian', [left, right], {
    partitions: left.partitions * right.partitions,
    parentsOf: (partition) => [
      [left, Math.floor(partition / right.partitions)],
      [right, partition % right.partitions],
    ],
  });
}
