/** Lifts window functions out of expressions, into the plan's window operators. */

import type { Attribute, Expression, WindowExpression } from '../../columns/expression.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import { containsKind, newAttribute, nodesOf, rewrite, semanticKeyOf } from '../expressions/terms.ts';
import type { LogicalPlan, Order } from '../plan/logical.ts';

/** A plan that is being built. */
export interface WindowHost {
  plan: LogicalPlan;
  /** Adds the chosen expressions to `plan` as columns, and gives the expressions with those in their places. */
  compute(expressions: readonly Expression[], isChosen: (expression: Expression) => boolean): Expression[];
}

/** The functions of one window operator, and the column that each gives. */
interface WindowGroup {
  readonly partitionBy: readonly Attribute[];
  readonly orders: readonly Order[];
  readonly functions: WindowExpression[];
  readonly columns: Attribute[];
}

/**
 * Adds a column to the host's plan for each window function in the expressions, and gives the expressions with those
 * columns in their places. Aggregates must have been replaced by their columns already.
 */
export function liftWindows(host: WindowHost, expressions: readonly Expression[]): Expression[] {
  const innermost = nodesOf(...expressions).filter(
    (node): node is WindowExpression =>
      node.kind === 'window' && !node.args.some((arg) => containsKind(arg, 'window')),
  );
  if (innermost.length === 0) return [...expressions];
  const windows = new Map(innermost.map((node) => [semanticKeyOf(node), node]));
  const columns = new Map([...windows].map(([key, node]) => [key, newAttribute(plainText(node), node)]));
  for (const group of grouped(withPlainArguments(host, [...windows.values()]), [...columns.values()])) {
    const { columns: added, ...window } = group;
    host.plan = { kind: 'window', ...window, child: host.plan, output: [...host.plan.output, ...added] };
  }
  const lifted = expressions.map((one) =>
    rewrite(one, (node) => (node.kind === 'window' ? columns.get(semanticKeyOf(node)) : undefined)),
  );
  return liftWindows(host, lifted);
}

/** Throws if an expression has a window function. `place` completes "cannot be used in …". */
export function refuseWindows(
  expression: Expression,
  place: string,
  errorClass = 'UNSUPPORTED_EXPR_FOR_OPERATOR',
): void {
  const window = nodesOf(expression).find(({ kind }) => kind === 'window');
  if (!window) return;
  const problem = `The window function ${plainText(window)} cannot be used in ${place}.`;
  throw analysisError(errorClass, `${problem} Select it first, then use its column.`);
}

function keysOf({ args, partitionKeys, directions }: WindowExpression): readonly Expression[] {
  return args.slice(args.length - partitionKeys - directions.length);
}

/** Computes each argument as a column, once. The keys come first, since a range's limits are made of its sort key. */
function withPlainArguments(host: WindowHost, windows: readonly WindowExpression[]): WindowExpression[] {
  const columns = new Map<string, Expression>();
  const known = (one: Expression) => rewrite(one, (node) => columns.get(semanticKeyOf(node)));
  for (const wanted of [windows.flatMap(keysOf), windows.flatMap(({ args }) => args)]) {
    const distinct = new Map(wanted.map((one) => [semanticKeyOf(one), one]));
    const computed = host.compute(
      [...distinct].map(([key, one]) => columns.get(key) ?? (nodesOf(one).length > 1 ? known(one) : one)),
      () => true,
    );
    for (const [index, key] of [...distinct.keys()].entries())
      columns.set(key, computed[index] as Expression);
  }
  return windows.map((window) => ({ ...window, args: window.args.map(known) }));
}

/** One group for each partitioning and order, arranged so that each can use the shuffle and the sort before it. */
function grouped(windows: readonly WindowExpression[], columns: readonly Attribute[]): WindowGroup[] {
  const partitionings = new Map<string, Map<string, WindowGroup>>();
  for (const [index, window] of windows.entries()) {
    const keys = keysOf(window) as readonly Attribute[];
    const partitionBy = keys.slice(0, window.partitionKeys);
    const orders = window.directions.map((direction, position) => ({
      attribute: keys[window.partitionKeys + position] as Attribute,
      ...direction,
    }));
    const partitioning = [...new Set(partitionBy.map(({ id }) => id))].sort().join();
    const order = orders.map((one) => `${one.attribute.id} ${one.ascending} ${one.nullsFirst}`).join();
    const groups = partitionings.get(partitioning) ?? new Map<string, WindowGroup>();
    const [first] = groups.values();
    const group = groups.get(order) ?? {
      partitionBy: first?.partitionBy ?? partitionBy,
      orders,
      functions: [],
      columns: [],
    };
    group.functions.push(window);
    group.columns.push(columns[index] as Attribute);
    partitionings.set(partitioning, groups.set(order, group));
  }
  return [...partitionings.values()].flatMap((groups) => [...groups.values()]);
}
