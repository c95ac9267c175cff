/**
 * Percentiles and the mode over moving frames. Their states grow with the frame, so merging states would take quadratic
 * time. Here rows enter and leave a tree of counts, with a leaf for each distinct value in order.
 */

import { atFractions, frequencyOf, percentileAmong } from '../aggregates/frequencies.ts';
import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import { comparatorFor } from '../compare.ts';
import type { AggregateCall } from '../operators/aggregator.ts';
import { sortedRows } from '../operators/sort.ts';
import type { Value } from '../types.ts';
import type { Operand } from './frames.ts';
import type { FrameEvaluator } from './picking.ts';

/** A binary tree over counts. Node 1 is the root, and each node combines its two children. */
class CountTree {
  readonly #nodes: Float64Array;
  readonly #firstLeaf: number;
  readonly #combine: (a: number, b: number) => number;

  constructor(leaves: number, combine: (a: number, b: number) => number) {
    this.#firstLeaf = 2 ** Math.ceil(Math.log2(Math.max(1, leaves)));
    this.#nodes = new Float64Array(2 * this.#firstLeaf);
    this.#combine = combine;
  }

  get root(): number {
    return this.#nodes[1] as number;
  }

  add(leaf: number, count: number): void {
    const nodes = this.#nodes;
    (nodes[this.#firstLeaf + leaf] as number) += count;
    for (let node = (this.#firstLeaf + leaf) >> 1; node > 0; node >>= 1)
      nodes[node] = this.#combine(nodes[2 * node] as number, nodes[2 * node + 1] as number);
  }

  /** Walks down to a leaf. `goesRight` is given each left child on the way. */
  descend(goesRight: (left: number) => boolean): number {
    let node = 1;
    while (node < this.#firstLeaf) node = 2 * node + Number(goesRight(this.#nodes[2 * node] as number));
    return node - this.#firstLeaf;
  }
}

/** The distinct values in order, and the place of each row's among them. A NULL's is -1. */
function distinctValues(
  { column, type }: Operand,
  length: number,
  ascending: boolean,
): [Value[], Int32Array] {
  const compare = comparatorFor(type);
  const values: Value[] = [];
  const places = new Int32Array(length).fill(-1);
  for (const row of sortedRows({ length, columns: [column] }, [
    { column: 0, type, ascending, nullsFirst: true },
  ])) {
    const value = valueAt(column, row);
    if (value === null) continue;
    if (values.length === 0 || compare(values.at(-1) as Value, value) !== 0) values.push(value);
    places[row] = values.length - 1;
  }
  return [values, places];
}

/** Gives a function from a tree that is not empty to the call's result. */
function finisherOf(call: AggregateCall, tree: CountTree, values: readonly Value[]): () => Value {
  if (call.name === 'mode') return () => values[tree.descend((left) => left < tree.root)] as Value;
  const at = (rank: number): Value => {
    let before = rank;
    const leaf = tree.descend((left) => {
      if (before < left) return false;
      before -= left;
      return true;
    });
    return values[leaf] as Value;
  };
  const find = percentileAmong(call, call.name !== 'percentile');
  return () => atFractions(call.parameters?.[0], (fraction) => find({ total: tree.root, at }, fraction));
}

/** The evaluator for a call over `length` rows, if it is a percentile or the mode. */
export function orderStatistic(
  call: AggregateCall,
  args: readonly Operand[],
  length: number,
): FrameEvaluator | undefined {
  const { name, type, parameters: [first, second] = [] } = call;
  const isExact = name === 'percentile' || name === 'percentile_disc';
  if (!isExact && name !== 'mode' && name !== 'percentile_approx') return undefined;
  const isDescending = name === 'mode' ? first : isExact && second;
  const [values, places] = distinctValues(args[0] as Operand, length, !isDescending);
  const tree = new CountTree(values.length, name === 'mode' ? Math.max : (a, b) => a + b);
  const finish = finisherOf(call, tree, values);
  const weights: ColumnVector | undefined = args[1]?.column;
  const count = (row: number, sign: 1 | -1): void => {
    const place = places[row] as number;
    if (place >= 0) tree.add(place, weights ? sign * frequencyOf(valueAt(weights, row)) : sign);
  };
  let [from, to] = [0, 0];
  return ({ starts, ends }) => {
    const results = Array.from(starts, (start, index) => {
      for (; from < Math.min(start, to); from++) count(from, -1);
      from = start;
      for (to = Math.max(to, start); to < (ends[index] as number); to++) count(to, 1);
      return tree.root === 0 ? null : finish();
    });
    return columnOf(type, results);
  };
}
