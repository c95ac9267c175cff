import { type Accumulator, createAccumulator } from '../driver/accumulator.ts';
import type { RddNode } from '../driver/lineage.ts';
import { coalesce, union, zip } from '../driver/operators/narrow.ts';
import { groupByKey, join, repartition } from '../driver/operators/shuffles.ts';
import { range } from '../driver/operators/sources.ts';
import type { Scope } from '../driver/scope.ts';
import type { DriverAccumulator } from '../driver/shared/driver-accumulator.ts';
import type { Code } from '../driver/shipping/dependency.ts';
import type { Dice } from './dice.ts';
import { group, joinRows, type Rows, rangeRows, scatter, transform, weigh, zipRows } from './rows.ts';

/** A partition in the plain model, which is computed at once and knows nothing of tasks. */
export interface Partition {
  readonly rows: Rows;
  readonly parents: readonly Partition[];
  /** What computing it adds to the accumulator. */
  readonly weight?: number;
  /** Whether it can never be computed. */
  readonly throws?: boolean;
}

/** A real RDD, beside its model. */
export interface Dataset {
  readonly node: RddNode;
  readonly partitions: readonly Partition[];
}

/** Stands in for a shipped function. */
export interface ModelOperator {
  readonly salt: number;
  /** The blocks of the broadcast that it reads. */
  readonly hashes: readonly string[];
  readonly throws: boolean;
  /** Whether it uses up its executor's memory in partition 0. */
  readonly exhaustsMemory?: boolean;
}

/** Those partitions and all that they are computed from, each once. */
export function withAncestors(partitions: Iterable<Partition>): Partition[] {
  const all = new Set(partitions);
  for (const { parents } of all) for (const parent of parents) all.add(parent);
  return [...all];
}

function reduced(parent: Dataset, reducers: number, isByKey: boolean): Rows[] {
  const written = parent.partitions.map(({ rows }, index) => scatter(rows, index, reducers, isByKey));
  return Array.from({ length: reducers }, (_, reducer) => written.flatMap((map) => map[reducer] ?? []));
}

/** What each partition of a by-key operator reads. An input that the driver knows to be hashed stays in place. */
function byKey(parent: Dataset, count: number): Pick<Partition, 'rows' | 'parents'>[] {
  if (parent.node.hashedFor > 0 && parent.partitions.length === count)
    return parent.partitions.map((own) => ({ rows: own.rows, parents: [own] }));
  return reduced(parent, count, true).map((rows) => ({ rows, parents: parent.partitions }));
}

/** Makes lineage with the driver's own operators. */
export class Workload {
  /** By the id of their code. */
  readonly operators = new Map<string, ModelOperator>();
  /** Occurrences each partition's weight once. */
  readonly once: Accumulator<number>;
  /** Occurrences 1 for each operator of each task that succeeds. */
  readonly everyRun: Accumulator<number>;
  readonly accumulators: readonly DriverAccumulator[];

  constructor(readonly scope: Scope) {
    this.once = createAccumulator(scope, 0);
    this.everyRun = createAccumulator(scope, 0, { counting: 'every-run' });
    this.accumulators = [this.once, this.everyRun].map(
      ({ id }) => scope.variables.accumulators.get(id) as DriverAccumulator,
    );
  }

  source(start: number, length: number, count: number): Dataset {
    const edge = (index: number): number => Math.floor((index * length) / count);
    return {
      node: range(this.scope, start, start + 11 * length, 11, count),
      partitions: Array.from({ length: count }, (_, index) => ({
        rows: rangeRows(start, 11, edge(index), edge(index + 1)),
        parents: [],
      })),
    };
  }

  map(parent: Dataset, operator: ModelOperator): Dataset {
    const payload = this.scope.publishInput(new Uint8Array());
    const code: Code = { kind: 'code', payload, needs: this.accumulators };
    this.operators.set(payload.id, operator);
    return {
      node: parent.node.andThen('mapPartitions', (task) => ({ kind: 'mapPartitions', fn: task.code(code) })),
      partitions: parent.partitions.map((input, index) => ({
        rows: transform(input.rows, operator.salt),
        parents: [input],
        weight: weigh(input.rows),
        throws: operator.throws || (operator.exhaustsMemory && index === 0),
      })),
    };
  }

  persist({ node }: Dataset, isPersisted: boolean): void {
    if (isPersisted) node.persist();
    else node.unpersist();
  }

  repartition(parent: Dataset, count: number): Dataset {
    const partitions = reduced(parent, count, false).map((rows) => ({ rows, parents: parent.partitions }));
    return { node: repartition('repartition', parent.node, count), partitions };
  }

  group(parent: Dataset, count: number): Dataset {
    return {
      node: groupByKey('groupByKey', parent.node, { partitions: count }),
      partitions: byKey(parent, count).map(({ rows, parents }) => ({ rows: group(rows), parents })),
    };
  }

  join(left: Dataset, right: Dataset, count: number): Dataset {
    const rights = byKey(right, count);
    return {
      node: join('join', 'left', [left.node, right.node], { partitions: count }),
      partitions: byKey(left, count).map(({ rows, parents }, index) => ({
        rows: joinRows(rows, rights[index]?.rows ?? []),
        parents: [...parents, ...(rights[index]?.parents ?? [])],
      })),
    };
  }

  union(left: Dataset, right: Dataset): Dataset {
    return { node: union([left.node, right.node]), partitions: [...left.partitions, ...right.partitions] };
  }

  coalesce({ node, partitions }: Dataset): Dataset {
    const rows = partitions.flatMap((partition) => partition.rows);
    return { node: coalesce(node, 1), partitions: [{ rows, parents: partitions }] };
  }

  zip(left: Dataset, right: Dataset): Dataset {
    return {
      node: zip(left.node, right.node),
      partitions: left.partitions.map((first, index) => {
        const second = right.partitions[index] as Partition;
        return { rows: zipRows(first.rows, second.rows), parents: [first, second] };
      }),
    };
  }

  /** Datasets that build on each other at random, the later on the earlier. */
  random(dice: Dice): Dataset[] {
    const count = (): number => 1 + dice.below(4);
    // A source of many partitions fills the executors' queues.
    const source = (): Dataset =>
      this.source(dice.below(256), dice.below(24), dice.chance(0.2) ? 6 * count() : count());
    // Broadcasts that start at the same block share some.
    const hashes = (): string[] => {
      const first = dice.below(4);
      return Array.from({ length: dice.chance(0.4) ? count() : 0 }, (_, index) => `block-${first + index}`);
    };
    const map = (parent: Dataset): Dataset =>
      this.map(parent, {
        salt: dice.below(256),
        hashes: hashes(),
        throws: dice.chance(0.01),
        exhaustsMemory: dice.chance(0.02),
      });
    const made = [map(source())];
    for (let left = 1 + dice.below(6); left > 0; left--) {
      const parent = dice.chance(0.7) ? (made.at(-1) as Dataset) : dice.pick(made);
      const other = dice.chance(0.3) ? map(source()) : dice.pick(made);
      const next = dice.pick([
        () => map(parent),
        () => this.repartition(parent, count()),
        () => this.group(parent, count()),
        () => this.join(parent, other, count()),
        () => (parent.partitions.length > 6 ? this.coalesce(parent) : this.union(parent, other)),
        () =>
          parent.partitions.length === other.partitions.length
            ? this.zip(parent, other)
            : this.coalesce(parent),
      ])();
      made.push(next);
      if (dice.chance(0.5)) made.push(map(next));
    }
    for (const dataset of made) if (dice.chance(0.3)) this.persist(dataset, true);
    return made;
  }
}
