/** Orders inner, semi and anti joins by cost: by dynamic programming, or greedily where the tables are many. */

import { allOf } from '../expressions/terms.ts';
import { estimateOf } from './cardinality.ts';
import { joinEstimate } from './join-estimate.ts';
import { type InputSet, indexOf, isReorderable, isSingle, JoinGraph, type JoinInput } from './join-graph.ts';
import { isInner, termsOf } from './join-keys.ts';
import { isSorted, type LogicalPlan, mapChildren, narrowTo, type PlanOf } from './logical.ts';
import { type RowEstimate, rowBytesOf } from './row-estimate.ts';

/** Up to this many inputs every order is tried, which takes a few milliseconds at worst. */
const MAX_EXHAUSTIVE_INPUTS = 9;

/** Costs, in units of one look-up in a hash table. A row of a build side is also collected and broadcast. */
const BUILD_ROW_COST = 4;
const SHUFFLE_ROW_COST = 3;
const MOVED_BYTE_COST = 1 / 4;
const OUTPUT_BYTE_COST = 1 / 16;

export interface OrderingSettings {
  readonly broadcastThreshold: number;
  /** Whether joins stay as they were written, unless another order has fewer cross joins. */
  readonly keepsOrder: boolean;
}

/** Some inputs, joined. */
interface Tree {
  readonly set: InputSet;
  readonly estimate: RowEstimate;
  readonly rowBytes: number;
  readonly cost: number;
  readonly sides?: readonly [Tree, Tree];
}

class JoinOrderer {
  readonly #graph: JoinGraph;
  readonly #threshold: number;
  readonly #sizes = new Map<InputSet, Pick<Tree, 'estimate' | 'rowBytes'>>();

  constructor(graph: JoinGraph, broadcastThreshold: number) {
    this.#graph = graph;
    this.#threshold = broadcastThreshold;
  }

  best(): Tree {
    const leaves = this.#graph.inputs.map(({ plan }, index): Tree => {
      const estimate = estimateOf(plan);
      return { set: 1 << index, estimate, rowBytes: rowBytesOf(estimate, plan.output), cost: 0 };
    });
    return (leaves.length <= MAX_EXHAUSTIVE_INPUTS && this.#exhaustive(leaves)) || this.#greedy(leaves);
  }

  /** The cheapest tree with no cross join, if there is any. */
  #exhaustive(leaves: readonly Tree[]): Tree | undefined {
    const graph = this.#graph;
    const best = new Array<Tree | undefined>(graph.all + 1).fill(undefined);
    for (const leaf of leaves) best[leaf.set] = leaf;
    for (let set = 3; set <= graph.all; set++) {
      for (let part = (set - 1) & set; part > 0; part = (part - 1) & set) {
        const [left, right] = [best[part], best[set ^ part]];
        if (!left || !right || !graph.canJoin(part, right.set) || !graph.areLinked(part, right.set)) continue;
        const tree = this.#join(left, right);
        if (tree.cost < (best[set]?.cost ?? Number.POSITIVE_INFINITY)) best[set] = tree;
      }
    }
    return best[graph.all];
  }

  /** Again and again, makes the join that adds the least cost. It makes a cross join only when no other is left. */
  #greedy(leaves: readonly Tree[]): Tree {
    const graph = this.#graph;
    let trees = leaves;
    while (trees.length > 1) {
      const possible = trees.flatMap((left) =>
        trees.flatMap((right) =>
          left !== right && graph.canJoin(left.set, right.set) ? [[left, right] as const] : [],
        ),
      );
      const linked = possible.filter(([left, right]) => graph.areLinked(left.set, right.set));
      const added = ({ cost, sides = [] }: { cost: number; sides?: readonly Tree[] }) =>
        sides.reduce((own, side) => own - side.cost, cost);
      const joined = (linked.length > 0 ? linked : possible)
        .map(([left, right]) => this.#join(left, right))
        .reduce((a, b) => (added(b) < added(a) ? b : a));
      trees = [...trees.filter(({ set }) => !(set & joined.set)), joined];
    }
    return trees[0] as Tree;
  }

  #join(left: Tree, right: Tree): Tree {
    const graph = this.#graph;
    const set = left.set | right.set;
    let size = this.#sizes.get(set);
    if (!size) {
      const { type, terms } = graph.link(left.set, right.set);
      const estimate = joinEstimate(type, left.estimate, right.estimate, terms);
      size = { estimate, rowBytes: rowBytesOf(estimate, graph.columnsOf(set)) };
      this.#sizes.set(set, size);
    }
    const [build, streamed] = bytesOf(left) < bytesOf(right) ? [left, right] : [right, left];
    const moving = ({ estimate, rowBytes }: Tree, each: number) =>
      estimate.rows * (each + rowBytes * MOVED_BYTE_COST);
    const lookUps = streamed.estimate.rows * (graph.hasKey(left.set, right.set) ? 1 : build.estimate.rows);
    const shuffle = bytesOf(build) > this.#threshold ? moving(streamed, SHUFFLE_ROW_COST) : 0;
    const output = size.estimate.rows * (1 + size.rowBytes * OUTPUT_BYTE_COST);
    const cost = left.cost + right.cost + moving(build, BUILD_ROW_COST) + lookUps + shuffle + output;
    return { set, estimate: size.estimate, rowBytes: size.rowBytes, cost, sides: [left, right] };
  }
}

function bytesOf({ estimate, rowBytes }: Tree): number {
  return estimate.rows * rowBytes;
}

/** The joins of a tree. They take over the ids of those that were written, and are added to `made`. */
function planOf(graph: JoinGraph, tree: Tree, made: PlanOf<'join'>[]): LogicalPlan {
  const inputOf = ({ set }: Tree) => (isSingle(set) ? graph.inputs[indexOf(set)] : undefined);
  if (!tree.sides) return (inputOf(tree) as JoinInput).plan;
  const [first, second] = tree.sides;
  const isSwapped = bytesOf(first) < bytesOf(second) && graph.canJoin(second.set, first.set);
  const sides = isSwapped ? ([second, first] as const) : tree.sides;
  const { type, condition } = graph.link(sides[0].set, sides[1].set);
  const [left, right] = [planOf(graph, sides[0], made), planOf(graph, sides[1], made)];
  const join: PlanOf<'join'> = {
    kind: 'join',
    id: (graph.joins[made.length] as PlanOf<'join'>).id,
    type,
    left,
    right,
    condition,
    hints: [inputOf(sides[0])?.hint ?? null, inputOf(sides[1])?.hint ?? null],
    output: isInner(type) ? [...left.output, ...right.output] : left.output,
  };
  made.push(join);
  return join;
}

function crossJoinsAmong(joins: readonly PlanOf<'join'>[]): number {
  return joins.filter((join) => termsOf(join).pairs.length === 0).length;
}

/** The plan with its joins in the cheapest order. They may give more columns than before, so prune it afterwards. */
export function orderJoins(plan: LogicalPlan, settings: OrderingSettings): LogicalPlan {
  const below = (child: LogicalPlan) => orderJoins(child, settings);
  if (plan.kind !== 'join' || !isReorderable(plan)) return mapChildren(plan, below);
  const graph = new JoinGraph(plan, below);
  if (graph.inputs.length === 2 || graph.hasClash) return graph.written;
  const keepsOrder = settings.keepsOrder || graph.inputs.some((input) => isSorted(input.plan));
  const crossJoins = crossJoinsAmong(graph.joins);
  if (keepsOrder && crossJoins === 0) return graph.written;
  const made: PlanOf<'join'>[] = [];
  const ordered = planOf(graph, new JoinOrderer(graph, settings.broadcastThreshold).best(), made);
  if (keepsOrder && crossJoinsAmong(made) >= crossJoins) return graph.written;
  const condition = allOf(graph.leftOver);
  return narrowTo(
    condition ? { kind: 'filter', child: ordered, condition, output: ordered.output } : ordered,
    plan.output,
  );
}
