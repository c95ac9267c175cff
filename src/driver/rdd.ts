import { TabclusterError } from '../core/errors.ts';
import type { Sortable } from '../core/order.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import type { JoinKind } from '../core/task.ts';
import { ValueMap } from '../core/value-map.ts';
import {
  badArgument,
  checkpointName,
  flag,
  knownOptions,
  noMoreArguments,
  sortKey,
  wholeNumber,
} from './arguments.ts';
import type { RddNode } from './lineage.ts';
import { debugString } from './lineage-text.ts';
import * as actions from './operators/actions.ts';
import { Action, type ActionOptions, type TreeOptions } from './operators/actions.ts';
import * as narrow from './operators/narrow.ts';
import { type CallOptions, calling, mapping, type SampleOptions } from './operators/narrow.ts';
import * as shuffles from './operators/shuffles.ts';
import { asKeys, keysOf, type PartitionOptions, valuesOf } from './operators/shuffles.ts';
import { type SortOptions, sortByKey } from './operators/sort.ts';
import type { Stats } from './operators/statistics.ts';
import type { FileContent, SaveOptions, SaveTextOptions } from './output/options.ts';
import type { Scope } from './scope.ts';

const statistics = () => import('./operators/statistics.ts');
const stats = async (action: actions.Action): Promise<Stats> => (await statistics()).stats(action);

export type Pairs<Key, Value> = RDD<readonly [Key, Value]>;

export interface OrderOptions<Item> extends ActionOptions {
  /** What to order by. By default, the record itself. */
  key?: (record: Item) => Sortable;
}

export interface IteratorOptions extends ActionOptions {
  /** How many partitions are computed ahead of the one that is being read. 0 by default. */
  prefetch?: number;
}

/** What the function of `mapPartitions`, `flatMap` or `mapBatches` may return. */
export type PartitionResult<Item> =
  Iterable<Item> | AsyncIterable<Item> | Promise<Iterable<Item> | AsyncIterable<Item>>;

/** @internal The key of an RDD's lineage. */
export const NODE = Symbol('node');

/** @internal The lineage of an RDD that must belong to `scope`. */
export function nodeOf(operator: string, rdd: unknown, scope: Scope): RddNode {
  if (!(rdd instanceof RDD)) throw badArgument(`What ${operator} is given`, 'an RDD', rdd);
  if (rdd[NODE].owner === scope) return rdd[NODE];
  throw new TabclusterError('BAD_INPUT', `${operator} was given an RDD of another context.`);
}

/**
 * A partitioned collection that is computed on demand. Transformations are lazy, and take their functions with
 * what those capture at the time of the call. Actions run a job and return a promise.
 */
export class RDD<Item> implements AsyncIterable<Item> {
  /** @internal */
  readonly [NODE]: RddNode;

  /** @internal */
  constructor(node: RddNode) {
    this[NODE] = node;
  }

  /** @internal */
  get [LINK](): ValueLink {
    const advice =
      'Only the driver can use an RDD. Join the two, or collect this one and broadcast the result.';
    return { kind: 'refused', what: 'an RDD', advice };
  }

  // Transformations of each record or partition

  /** To make pairs, say so: `map((word): [string, number] => [word, 1])`, or `[word, count] as const`. */
  map<Result>(fn: (record: Item) => Result | Promise<Result>, options?: CallOptions): RDD<Result> {
    return new RDD(mapping(this[NODE], 'map', fn, options));
  }

  flatMap<Result>(fn: (record: Item) => PartitionResult<Result>, options?: CallOptions): RDD<Result> {
    return new RDD(mapping(this[NODE], 'flatMap', fn, options));
  }

  filter<Kept extends Item>(fn: (record: Item) => record is Kept): RDD<Kept>;
  filter(fn: (record: Item) => unknown, options?: CallOptions): RDD<Item>;
  filter(fn: (record: Item) => unknown, options?: CallOptions): RDD<Item> {
    return new RDD(mapping(this[NODE], 'filter', fn, options));
  }

  /** Calls `fn` with arrays of `size` records, of which a partition's last may be shorter. It returns any number. */
  mapBatches<Result>(
    size: number,
    fn: (records: Item[]) => PartitionResult<Result>,
    options?: CallOptions,
  ): RDD<Result> {
    return new RDD(narrow.mapBatches(this[NODE], size, fn, options));
  }

  /** The place for scratch state: `fn` runs once for each partition, and may be async. */
  mapPartitions<Result>(fn: (records: IterableIterator<Item>) => PartitionResult<Result>): RDD<Result> {
    return new RDD(calling(this[NODE], 'mapPartitions', fn));
  }

  mapPartitionsWithIndex<Result>(
    fn: (index: number, records: IterableIterator<Item>) => PartitionResult<Result>,
  ): RDD<Result> {
    return new RDD(calling(this[NODE], 'mapPartitionsWithIndex', fn));
  }

  /** Makes each partition one array. */
  glom(): RDD<Item[]> {
    return new RDD(this[NODE].andThen('glom', () => ({ kind: 'glom' })));
  }

  keyBy<Key>(fn: (record: Item) => Key): RDD<[Key, Item]> {
    return new RDD(calling(this[NODE], 'keyBy', fn));
  }

  keys<Key, Value>(this: Pairs<Key, Value>): RDD<Key> {
    return new RDD(keysOf('keys', this[NODE]));
  }

  values<Key, Value>(this: Pairs<Key, Value>): RDD<Value> {
    return new RDD(valuesOf('values', this[NODE]));
  }

  mapValues<Key, Value, Result>(
    this: Pairs<Key, Value>,
    fn: (value: Value) => Result | Promise<Result>,
    options?: CallOptions,
  ): RDD<[Key, Result]> {
    return new RDD(mapping(this[NODE], 'mapValues', fn, options));
  }

  flatMapValues<Key, Value, Result>(
    this: Pairs<Key, Value>,
    fn: (value: Value) => PartitionResult<Result>,
    options?: CallOptions,
  ): RDD<[Key, Result]> {
    return new RDD(mapping(this[NODE], 'flatMapValues', fn, options));
  }

  /** Keeps each record with the chance `fraction`, or, with replacement, that many times on average. */
  sample(fraction: number, options?: SampleOptions): RDD<Item> {
    return new RDD(narrow.sample(this[NODE], fraction, options));
  }

  /** Puts each record in exactly one of the results. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    options?: Pick<SampleOptions, 'seed'>,
  ): { -readonly [Index in keyof Weights]: RDD<Item> } {
    return narrow.randomSplit(this[NODE], weights, options).map((node) => new RDD(node)) as never;
  }

  zipWithIndex(): RDD<[Item, number]> {
    return new RDD(narrow.zipWithIndex(this[NODE]));
  }

  // Transformations of two RDDs

  union<Other = Item>(other: RDD<Other>): RDD<Item | Other>;
  union<Other>(other: RDD<Other>, ...more: unknown[]): RDD<Item | Other> {
    noMoreArguments('union', 'one RDD (sc.union takes a list)', more);
    return new RDD(narrow.union(this.#with('union', other)));
  }

  /** The records that are in both, each once. */
  intersection(other: RDD<Item>, options?: PartitionOptions): RDD<Item> {
    const sides = this.#with('intersection', other).map((side) => asKeys('intersection', side));
    return new RDD(shuffles.join('intersection', 'intersect', sides, options));
  }

  subtract(other: RDD<Item>, options?: PartitionOptions): RDD<Item> {
    const sides = this.#with('subtract', other).map((side) => asKeys('subtract', side));
    return new RDD(keysOf('subtract', shuffles.join('subtract', 'subtract', sides, options)));
  }

  subtractByKey<Key, Value>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, unknown>,
    options?: PartitionOptions,
  ): RDD<[Key, Value]> {
    return this.#join('subtractByKey', 'subtract', other, options);
  }

  cartesian<Other>(other: RDD<Other>): RDD<[Item, Other]> {
    return new RDD(narrow.cartesian(...this.#with('cartesian', other)));
  }

  /** Both must have as many partitions, and as many records in each. */
  zip<Other>(other: RDD<Other>): RDD<[Item, Other]> {
    return new RDD(narrow.zip(...this.#with('zip', other)));
  }

  cogroup<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    options?: PartitionOptions,
  ): RDD<[Key, [Value[], Other[]]]> {
    return this.#join('cogroup', 'cogroup', other, options);
  }

  join<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    options?: PartitionOptions,
  ): RDD<[Key, [Value, Other]]> {
    return this.#join('join', 'inner', other, options);
  }

  leftOuterJoin<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    options?: PartitionOptions,
  ): RDD<[Key, [Value, Other | null]]> {
    return this.#join('leftOuterJoin', 'left', other, options);
  }

  rightOuterJoin<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    options?: PartitionOptions,
  ): RDD<[Key, [Value | null, Other]]> {
    return this.#join('rightOuterJoin', 'right', other, options);
  }

  fullOuterJoin<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    options?: PartitionOptions,
  ): RDD<[Key, [Value | null, Other | null]]> {
    return this.#join('fullOuterJoin', 'full', other, options);
  }

  // Transformations that shuffle

  distinct(options?: PartitionOptions): RDD<Item> {
    return new RDD(shuffles.distinct(this[NODE], options));
  }

  groupBy<Key>(fn: (record: Item) => Key, options?: PartitionOptions): RDD<[Key, Item[]]> {
    return new RDD(shuffles.groupByKey('groupBy', calling(this[NODE], 'keyBy', fn, 'groupBy'), options));
  }

  /** It moves every value. To get a total for each key, `reduceByKey` and `aggregateByKey` move far less. */
  groupByKey<Key, Value>(this: Pairs<Key, Value>, options?: PartitionOptions): RDD<[Key, Value[]]> {
    return new RDD(shuffles.groupByKey('groupByKey', this[NODE], options));
  }

  reduceByKey<Key, Value>(
    this: Pairs<Key, Value>,
    merge: (a: Value, b: Value) => Value,
    options?: PartitionOptions,
  ): RDD<[Key, Value]> {
    return new RDD(shuffles.combineByKey('reduceByKey', this[NODE], { merge }, options));
  }

  foldByKey<Key, Value>(
    this: Pairs<Key, Value>,
    zero: Value,
    merge: (a: Value, b: Value) => Value,
    options?: PartitionOptions,
  ): RDD<[Key, Value]> {
    return new RDD(shuffles.combineByKey('foldByKey', this[NODE], { zero, add: merge, merge }, options));
  }

  /** Each key starts from its own copy of `zero`, which `add` and `merge` may change and return. */
  aggregateByKey<Key, Value, Total>(
    this: Pairs<Key, Value>,
    zero: Total,
    add: (total: Total, value: Value) => Total,
    merge: (a: Total, b: Total) => Total,
    options?: PartitionOptions,
  ): RDD<[Key, Total]> {
    return new RDD(shuffles.combineByKey('aggregateByKey', this[NODE], { zero, add, merge }, options));
  }

  combineByKey<Key, Value, Total>(
    this: Pairs<Key, Value>,
    create: (value: Value) => Total,
    add: (total: Total, value: Value) => Total,
    merge: (a: Total, b: Total) => Total,
    options?: PartitionOptions,
  ): RDD<[Key, Total]> {
    return new RDD(shuffles.combineByKey('combineByKey', this[NODE], { create, add, merge }, options));
  }

  /** Places pairs by the hash of their key, or by `partitioner(key)` modulo `partitions`. */
  partitionBy<Key, Value>(
    this: Pairs<Key, Value>,
    partitions: number,
    options?: { partitioner?: (key: Key) => number },
  ): RDD<[Key, Value]> {
    return new RDD(shuffles.partitionBy(this[NODE], partitions, options));
  }

  repartition(partitions: number): RDD<Item> {
    return new RDD(shuffles.repartition('repartition', this[NODE], partitions));
  }

  /** Joins neighbouring partitions. Without `shuffle` it moves nothing, and cannot raise their number. */
  coalesce(partitions: number, options?: { shuffle?: boolean }): RDD<Item> {
    const shuffle = flag('shuffle', knownOptions('coalesce', options, 'shuffle').shuffle, false);
    return new RDD(
      shuffle
        ? shuffles.repartition('coalesce', this[NODE], partitions)
        : narrow.coalesce(this[NODE], partitions),
    );
  }

  /** Records with equal keys keep their order. */
  sortBy(fn: (record: Item) => Sortable, options?: SortOptions): RDD<Item> {
    const keyed = calling(this[NODE], 'keyBy', sortKey('sortBy', fn), 'sortBy');
    return new RDD(valuesOf('sortBy', sortByKey('sortBy', keyed, options)));
  }

  sortByKey<Key extends Sortable, Value>(this: Pairs<Key, Value>, options?: SortOptions): RDD<[Key, Value]> {
    return new RDD(sortByKey('sortByKey', this[NODE], options));
  }

  // Actions

  collect(options?: ActionOptions): Promise<Item[]> {
    return this.#act('collect', options, (action) => action.collect());
  }

  /** Of pairs with equal keys, the last wins. */
  collectAsMap<Key, Value>(this: Pairs<Key, Value>, options?: ActionOptions): Promise<Map<Key, Value>> {
    return this.#act('collectAsMap', options, async (action) => {
      const pairs = this[NODE].andThen('collectAsMap', () => ({ kind: 'pairs' }));
      return ValueMap.of(await action.collect<[Key, Value]>(pairs));
    });
  }

  count(options?: ActionOptions): Promise<number> {
    return this.#act('count', options, actions.count);
  }

  countByKey<Key, Value>(this: Pairs<Key, Value>, options?: ActionOptions): Promise<Map<Key, number>> {
    return this.#act('countByKey', options, (action) => actions.countKeys(action, this[NODE]));
  }

  countByValue(options?: ActionOptions): Promise<Map<Item, number>> {
    return this.#act('countByValue', options, (action) =>
      actions.countKeys(action, asKeys('countByValue', this[NODE])),
    );
  }

  first(options?: ActionOptions): Promise<Item> {
    return this.#act('first', options, async (action) => action.only(await actions.take(action, 1)));
  }

  /** It reads no more partitions than it needs, and stops in the middle of the last. */
  take(count: number, options?: ActionOptions): Promise<Item[]> {
    return this.#act('take', options, (action) => actions.take(action, count));
  }

  /** The smallest records, in rising order. */
  takeOrdered(count: number, options?: OrderOptions<Item>): Promise<Item[]> {
    return this.#act(
      'takeOrdered',
      options,
      (action, { key }) => actions.takeOrdered(action, count, true, key),
      'key',
    );
  }

  /** The largest records, in falling order. */
  top(count: number, options?: OrderOptions<Item>): Promise<Item[]> {
    return this.#act(
      'top',
      options,
      (action, { key }) => actions.takeOrdered(action, count, false, key),
      'key',
    );
  }

  min(options?: OrderOptions<Item>): Promise<Item> {
    return this.#extreme('min', options);
  }

  max(options?: OrderOptions<Item>): Promise<Item> {
    return this.#extreme('max', options);
  }

  takeSample(count: number, options?: SampleOptions & ActionOptions): Promise<Item[]> {
    return this.#act(
      'takeSample',
      options,
      (action, given) => actions.takeSample(action, count, given),
      'withReplacement',
      'seed',
    );
  }

  isEmpty(options?: ActionOptions): Promise<boolean> {
    return this.#act('isEmpty', options, async (action) => (await actions.take(action, 1)).length === 0);
  }

  lookup<Key, Value>(this: Pairs<Key, Value>, key: Key, options?: ActionOptions): Promise<Value[]> {
    return this.#act('lookup', options, (action) => actions.lookup(action, key));
  }

  foreach(fn: (record: Item) => void, options?: ActionOptions & CallOptions): Promise<void> {
    return this.#act(
      'foreach',
      options,
      (action, given) => actions.foreach(action, fn, given),
      'concurrency',
    );
  }

  foreachPartition(fn: (records: IterableIterator<Item>) => unknown, options?: ActionOptions): Promise<void> {
    return this.#act('foreachPartition', options, async (action) => {
      await action.collect(calling(this[NODE], 'foreachPartition', fn));
    });
  }

  /** `fn` must be associative. Records are combined in order, so it need not be commutative. */
  reduce(fn: (a: Item, b: Item) => Item, options?: ActionOptions): Promise<Item> {
    return this.#act('reduce', options, (action) => actions.reduce(action, fn));
  }

  /** As `reduce`, but executors merge the partitions' results, for when those are too large for the driver. */
  treeReduce(fn: (a: Item, b: Item) => Item, options?: TreeOptions): Promise<Item> {
    return this.#act(
      'treeReduce',
      options,
      (action, { depth = 2 }) => actions.reduce(action, fn, depth),
      'depth',
    );
  }

  fold(zero: Item, fn: (a: Item, b: Item) => Item, options?: ActionOptions): Promise<Item> {
    return this.#act('fold', options, (action) => actions.aggregate(action, zero, fn, fn));
  }

  aggregate<Total>(
    zero: Total,
    add: (total: Total, record: Item) => Total,
    merge: (a: Total, b: Total) => Total,
    options?: ActionOptions,
  ): Promise<Total> {
    return this.#act('aggregate', options, (action) => actions.aggregate(action, zero, add, merge));
  }

  treeAggregate<Total>(
    zero: Total,
    add: (total: Total, record: Item) => Total,
    merge: (a: Total, b: Total) => Total,
    options?: TreeOptions,
  ): Promise<Total> {
    return this.#act(
      'treeAggregate',
      options,
      (action, { depth = 2 }) => actions.aggregate(action, zero, add, merge, depth),
      'depth',
    );
  }

  /** The sum of no records is the number 0. */
  sum<Numeric extends number | bigint>(
    this: RDD<Numeric>,
    options?: ActionOptions,
  ): Promise<Numeric extends number ? number : bigint> {
    return this.#act('sum', options, actions.sum);
  }

  stats(this: RDD<number | bigint>, options?: ActionOptions): Promise<Stats> {
    return this.#act('stats', options, stats);
  }

  mean(this: RDD<number | bigint>, options?: ActionOptions): Promise<number> {
    return this.#act('mean', options, async (action) => (await stats(action)).mean);
  }

  /** Of the population. `stats()` also gives that of a sample. */
  variance(this: RDD<number | bigint>, options?: ActionOptions): Promise<number> {
    return this.#act('variance', options, async (action) => (await stats(action)).variance);
  }

  stdev(this: RDD<number | bigint>, options?: ActionOptions): Promise<number> {
    return this.#act('stdev', options, async (action) => (await stats(action)).stdev);
  }

  /** Takes a count of even buckets, or their edges. A bucket holds its lower edge, and the last its upper too. */
  histogram(
    this: RDD<number | bigint>,
    buckets: number | readonly number[],
    options?: ActionOptions,
  ): Promise<[edges: number[], counts: number[]]> {
    return this.#act('histogram', options, async (action) => {
      const edges = Array.isArray(buckets) ? [...buckets] : buckets;
      return (await statistics()).histogram(action, edges);
    });
  }

  /** Writes a folder with a part file for each partition, and a line for each record. */
  saveAsTextFile(path: string, options?: SaveTextOptions): Promise<void> {
    return this.#save('saveAsTextFile', path, options);
  }

  /** Writes a folder with a file for each `[name, content]` pair. A name may have folders in it. */
  saveAsFiles(this: Pairs<string, FileContent>, path: string, options?: SaveOptions): Promise<void> {
    return this.#save('saveAsFiles', path, options);
  }

  /** The records in order, with one partition at a time on the driver, and `prefetch` more that are computed ahead. */
  async *toLocalIterator(options?: IteratorOptions): AsyncGenerator<Item, void> {
    const { signal, prefetch = 0 } = knownOptions('toLocalIterator', options, 'prefetch', 'signal');
    if (wholeNumber('The prefetch of toLocalIterator', prefetch, 0) > 0) {
      const { prefetched } = await import('./operators/prefetch.ts');
      for await (const records of prefetched('for await', this[NODE], prefetch, signal))
        for (const record of records) yield record as Item;
      return;
    }
    for (let partition = 0; partition < this[NODE].partitions; partition++) {
      const [records] = await this.#act<Item[][], ActionOptions>('for await', { signal }, (action) =>
        action.partitions(this[NODE], [partition]),
      );
      for (const record of records ?? []) yield record;
    }
  }

  [Symbol.asyncIterator](): AsyncGenerator<Item, void> {
    return this.toLocalIterator();
  }

  // Caching and inspection

  /** Keeps each partition on its executor once it is computed, as far as the memory budget allows. */
  persist(): this {
    this[NODE].persist();
    return this;
  }

  cache(): this {
    return this.persist();
  }

  unpersist(): this {
    this[NODE].unpersist();
    return this;
  }

  /**
   * Stores each partition on the driver's disk when it is computed, and lets go of the lineage once all are. With a
   * name, a later run of the same job goes on from the partitions that are there.
   */
  checkpoint(name?: string): this {
    this[NODE].owner.checkpoint(this[NODE], checkpointName(name));
    return this;
  }

  /** Names the RDD in `toDebugString` and on the dashboard. */
  setName(name: string): this {
    this[NODE].name = String(name);
    return this;
  }

  getNumPartitions(): number {
    return this[NODE].partitions;
  }

  toDebugString(): string {
    return debugString(this[NODE]);
  }

  #with(operator: string, other: unknown): [RddNode, RddNode] {
    return [this[NODE], nodeOf(operator, other, this[NODE].owner)];
  }

  #join<Result>(
    operator: string,
    how: JoinKind,
    other: unknown,
    options: PartitionOptions | undefined,
  ): RDD<Result> {
    return new RDD(shuffles.join(operator, how, this.#with(operator, other), options));
  }

  #save(
    name: 'saveAsTextFile' | 'saveAsFiles',
    path: string,
    options: SaveOptions | undefined,
  ): Promise<void> {
    return this[NODE].owner.act(options?.signal, async (signal) =>
      (await import('./output/save-rdd.ts'))[name](this[NODE], path, options, signal),
    );
  }

  #extreme(name: 'min' | 'max', options: OrderOptions<Item> | undefined): Promise<Item> {
    return this.#act(
      name,
      options,
      async (action, { key }) => action.only(await actions.takeOrdered(action, 1, name === 'min', key)),
      'key',
    );
  }

  /** Records lose their types on the way through a worker. The signatures above say what they are. */
  #act<Result, Options extends ActionOptions>(
    name: string,
    options: Options | undefined,
    body: (action: Action, options: Partial<Options>) => Promise<unknown>,
    ...known: (keyof Options & string)[]
  ): Promise<Result> {
    return Action.run(name, this[NODE], [options, ...known], body) as Promise<Result>;
  }
}
