/** The driver's half of each action: it runs jobs, and puts their partitions' results together. */

import { copyValue } from '../../core/codec/copy.ts';
import { messageOf, TabclusterError } from '../../core/errors.ts';
import { KeyIndex } from '../../core/key-index.ts';
import { MAX_RESULT_RECORDS } from '../../core/limits.ts';
import { compareKeys } from '../../core/order.ts';
import { Random } from '../../core/random.ts';
import { checkRecordCount } from '../../core/result-limit.ts';
import type { Summary } from '../../core/task.ts';
import { ValueMap } from '../../core/value-map.ts';
import { badArgument, flag, knownOptions, sortKey, wholeNumber } from '../arguments.ts';
import type { Describe, RddNode } from '../lineage.ts';
import { type Code, withAllNeeds } from '../shipping/dependency.ts';
import { type CallOptions, concurrencyOf, type SampleOptions, seedFrom } from './narrow.ts';
import { funnel } from './shuffles.ts';
import { parallelize } from './sources.ts';

export interface ActionOptions {
  /** Cancels the action, which then rejects with the code `CANCELLED`. */
  signal?: AbortSignal;
}

export interface TreeOptions extends ActionOptions {
  /** How many rounds of combining there are, the driver's included. 2 by default. */
  depth?: number;
}

type Fn = (a: unknown, b: unknown) => unknown;

/** `take` reads one partition, then this many times as many, until it has enough. */
const TAKE_GROWTH = 4;

/** One call of an action. All its jobs are cancelled together. */
export class Action {
  readonly #signal: AbortSignal;

  constructor(
    readonly name: string,
    readonly rdd: RddNode,
    signal: AbortSignal,
  ) {
    this.#signal = signal;
  }

  /** Checks the options, then runs `body` at once, so that its functions are shipped as they are now. */
  static async run<Options extends ActionOptions, Result>(
    name: string,
    rdd: RddNode,
    [given, ...known]: [Options | undefined, ...(keyof Options & string)[]],
    body: (action: Action, options: Partial<Options>) => Promise<Result>,
  ): Promise<Result> {
    const options = knownOptions(name, given, ...known, 'signal');
    return rdd.owner.act(options.signal, (signal) => body(new Action(name, rdd, signal), options));
  }

  ship(fn: unknown): Code {
    return this.rdd.owner.shipper.shipFunction(this.name, fn);
  }

  summarised(summary: Describe<Summary>, rdd = this.rdd): RddNode {
    return rdd.andThen(this.name, (task, partition) => ({
      kind: 'summarise',
      summary: summary(task, partition),
    }));
  }

  partitions(rdd: RddNode, which?: readonly number[]): Promise<unknown[][]> {
    return rdd.owner.runJob(this.name, rdd, this.#signal, which);
  }

  async collect<Item>(rdd = this.rdd): Promise<Item[]> {
    const partitions = (await this.partitions(rdd)) as Item[][];
    if (partitions.length === 1) return partitions[0] as Item[];
    const records: Item[] = [];
    for (const partition of partitions) for (const record of partition) records.push(record);
    return records;
  }

  /** The records of every partition's summary, in partition order. */
  summarise<Item>(summary: Describe<Summary>): Promise<Item[]> {
    return this.collect(this.summarised(summary));
  }

  /** The one record of an action that gives at most one. */
  only(records: unknown[]): unknown {
    if (records.length === 0) throw this.emptyError();
    return records[0];
  }

  reduced(rdd: RddNode, code: Code): RddNode {
    return this.summarised((task) => ({ kind: 'reduce', fn: task.code(code) }), rdd);
  }

  /**
   * Merges the partitions' results in order. That is done here, unless `fn` might now act otherwise than its
   * snapshot, which only a task can run.
   */
  async merge(parts: unknown[], fn: unknown, snapshot: Code | undefined): Promise<unknown> {
    if (snapshot && parts.length > 1 && !this.#matchesSnapshot(fn, snapshot))
      return (await this.collect(this.reduced(parallelize(this.rdd.owner, parts, 1), snapshot)))[0];
    const subject = `The function given to ${this.name}`;
    return parts.reduce((a, b) => {
      let merged: unknown;
      try {
        merged = (fn as Fn)(a, b);
      } catch (cause) {
        const message = `${subject} threw while merging the partitions' results: ${messageOf(cause)}`;
        throw new TabclusterError('TASK_FAILED', message, { cause });
      }
      if (!(merged instanceof Promise)) return merged;
      merged.catch(() => {});
      throw new TabclusterError('BAD_INPUT', `${subject} returned a promise. Await in a map before it.`);
    });
  }

  emptyError(advice = 'Check with isEmpty() first.'): TabclusterError {
    return new TabclusterError(
      'BAD_INPUT',
      `${this.name} needs at least one record, but the RDD is empty. ${advice}`,
    );
  }

  /**
   * Whether calling `fn` on the driver is sure to do what its snapshot would. It is not if `fn` reads a broadcast, whose
   * value here is the user's original and too large to check for changes, or uses a resource or an imported module, whose
   * state is a worker's own.
   */
  #matchesSnapshot(fn: unknown, snapshot: Code): boolean {
    for (const { kind, needs } of withAllNeeds([snapshot]))
      if (
        kind === 'broadcast' ||
        kind === 'resource' ||
        (kind === 'code' && needs.some((need) => need.kind === 'code'))
      )
        return false;
    try {
      return this.ship(fn).payload.id === snapshot.payload.id;
    } catch {
      return false;
    }
  }
}

export async function count(action: Action): Promise<number> {
  return (await action.summarise<number>(() => ({ kind: 'count' }))).reduce((total, part) => total + part, 0);
}

export async function sum(action: Action): Promise<number | bigint> {
  const parts = await action.summarise<number | bigint>(() => ({ kind: 'sum' }));
  if (parts.some((part) => typeof part !== typeof parts[0])) {
    throw new TabclusterError(
      'BAD_INPUT',
      'sum met both numbers and bigints. Convert one kind to the other first.',
    );
  }
  return parts.length === 0 ? 0 : parts.reduce((a, b) => (a as number) + (b as number));
}

/** The partitions of each job that looks for the first few records. The caller stops once it has enough. */
export function* growingRuns(partitions: number): Generator<number[]> {
  for (let from = 0, width = 1; from < partitions; from += width, width *= TAKE_GROWTH)
    yield Array.from({ length: Math.min(width, partitions - from) }, (_, offset) => from + offset);
}

export async function take(action: Action, wanted: number): Promise<unknown[]> {
  wholeNumber(`The count of ${action.name}`, wanted, 0);
  const records: unknown[] = [];
  for (const which of growingRuns(action.rdd.partitions)) {
    if (records.length >= wanted) break;
    // One record past the limit is enough to fail, and a task must not run out of memory first.
    const missing = Math.min(wanted, MAX_RESULT_RECORDS + 1) - records.length;
    const taken = await action.partitions(
      action.summarised(() => ({ kind: 'take', count: missing })),
      which,
    );
    for (const record of taken.flat().slice(0, missing)) records.push(record);
    checkRecordCount(records.length);
  }
  return records;
}

/** The first records in sorted order. */
export async function takeOrdered(
  action: Action,
  wanted: number,
  ascending: boolean,
  key: unknown,
): Promise<unknown[]> {
  const code = key === undefined ? undefined : action.ship(sortKey(action.name, key));
  if (wholeNumber(`The count of ${action.name}`, wanted, 0) === 0) return [];
  const entries = await action.summarise<[unknown, unknown]>((task) => ({
    kind: 'first',
    count: wanted,
    ascending,
    key: code ? task.code(code) : null,
  }));
  entries.sort(([a], [b]) => (ascending ? 1 : -1) * compareKeys(a, b));
  return entries.slice(0, wanted).map(([, record]) => record);
}

export async function takeSample(action: Action, wanted: number, options: SampleOptions): Promise<unknown[]> {
  const withReplacement = flag('withReplacement', options.withReplacement, false);
  const seed = seedFrom(options.seed);
  if (wholeNumber('The count of takeSample', wanted, 0) === 0) return [];
  const sampler = action.summarised(() => ({ kind: 'reservoir', count: wanted, seed }));
  const samples = (await action.partitions(sampler)) as [number, ...[draw: number, record: unknown][]][];
  const lowestDraws = samples.flatMap(([, ...drawn]) => drawn).sort(([a], [b]) => a - b);
  const different = lowestDraws.slice(0, wanted).map(([, record]) => record);
  if (!withReplacement || different.length === 0) return different;
  // Sampling with replacement: a pick repeats an earlier one with probability (distinct picks so far) / (all records).
  checkRecordCount(wanted);
  const size = samples.reduce((total, [partitionSize]) => total + partitionSize, 0);
  const random = new Random(seed, -1);
  let used = 0;
  return Array.from({ length: wanted }, () => {
    const pick = random.below(size);
    return pick < used ? copyValue(different[pick]) : different[used++];
  });
}

export function lookup(action: Action, key: unknown): Promise<unknown[]> {
  const code = action.rdd.owner.shipper.shipValue('the key given to lookup', key, 'key');
  return action.collect(action.rdd.andThen('lookup', (task) => ({ kind: 'lookup', key: task.code(code) })));
}

export async function foreach(action: Action, fn: unknown, options: CallOptions): Promise<void> {
  const concurrency = concurrencyOf('foreach', options);
  const code = action.ship(fn);
  await action.summarise((task) => ({ kind: 'foreach', fn: task.code(code), concurrency }));
}

/** Reduces each partition's one record on the executors, over `depth - 1` rounds. */
function tree(action: Action, leaves: RddNode, merge: Code, depth: number): RddNode {
  wholeNumber(`The depth of ${action.name}`, depth, 1);
  const fanIn = Math.max(2, Math.ceil(leaves.partitions ** (1 / depth)));
  let level = leaves;
  while (level.partitions > fanIn) {
    const gathered = funnel(action.name, level, Math.ceil(level.partitions / fanIn));
    level = action.reduced(gathered, merge);
  }
  return level;
}

export async function reduce(action: Action, fn: unknown, depth = 1): Promise<unknown> {
  const code = action.ship(fn);
  const parts = await action.collect(tree(action, action.reduced(action.rdd, code), code, depth));
  if (parts.length === 0) throw action.emptyError('Use fold, which takes a zero value.');
  return action.merge(parts, fn, code);
}

/** As in Spark, the zero starts each partition, and the driver's merge too unless that is a tree's. */
export async function aggregate(
  action: Action,
  zero: unknown,
  add: unknown,
  merge: unknown,
  depth?: number,
): Promise<unknown> {
  if (typeof merge !== 'function')
    throw badArgument(`What ${action.name} is given to merge with`, 'a function', merge);
  const zeroCode = action.rdd.owner.shipper.shipValue(`the zero value of ${action.name}`, zero, 'zero');
  const addCode = action.ship(add);
  const leaves = action.summarised((task) => ({
    kind: 'aggregate',
    zero: task.code(zeroCode),
    fn: task.code(addCode),
  }));
  if (depth !== undefined) {
    const mergeCode = action.ship(merge);
    return action.merge(await action.collect(tree(action, leaves, mergeCode, depth)), merge, mergeCode);
  }
  // A merge that no task needs is not shipped, so it may use what only the driver has.
  const snapshot = merge === add ? addCode : undefined;
  return action.merge([copyValue(zero), ...(await action.collect(leaves))], merge, snapshot);
}

/** Counts the keys of `pairs`. Each task sends its own counts straight to the driver, with no shuffle. */
export async function countKeys(action: Action, pairs: RddNode): Promise<Map<unknown, number>> {
  const index = new KeyIndex();
  const counts: number[] = [];
  for (const [key, part] of await action.collect<[unknown, number]>(
    action.summarised(() => ({ kind: 'count-keys' }), pairs),
  )) {
    const slot = index.findOrAdd(key);
    counts[slot] = (counts[slot] ?? 0) + part;
  }
  return ValueMap.of(counts.map((total, slot) => [index.keys[slot], total]));
}
