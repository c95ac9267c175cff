/** Resolves `call OVER (...)`. */

import type { Attribute, Expression, WindowExpression } from '../../columns/expression.ts';
import { typeSql } from '../../columns/type-text.ts';
import { containsMap } from '../../columns/types.ts';
import { innerCall, isAggregateClause } from './aggregate-clauses.ts';
import { analysisError } from './analysis-error.ts';
import type { CallSite } from './call-site.ts';
import { isConstant } from './call-site.ts';
import { plainText } from './explain.ts';
import { canonicalName, isAggregateName, ruleNamed } from './registry.ts';
import { isWindowRule, type WindowRule } from './rules/windows.ts';
import type { Syntax } from './syntax.ts';
import { newAttribute, rewrite, substitute } from './terms.ts';
import { type FrameResolver, resolveFrame, type WindowOrder } from './window-frames.ts';
import { defaultFrame, partsOfWindow, RUNNING_ROWS, type WindowSyntax } from './window-syntax.ts';

type CallSyntax = Extract<Syntax, { kind: 'call' }>;
type Unframed = Pick<WindowExpression, 'name' | 'fn' | 'type' | 'nullable'> & {
  operands: readonly Expression[];
};

/** What resolving a window needs of the resolver. */
export interface WindowResolver extends FrameResolver {
  /** Resolves an expression, in which a `bound` node of one of the `standIns` is that attribute. */
  resolveWith(syntax: Syntax, standIns: readonly Attribute[]): Expression;
  /** A call with the number of its arguments checked, and its defaults added. */
  siteOf(written: string, args: readonly Expression[]): CallSite;
}

/** Spark computes these only over whole partitions. */
const UNORDERED_AGGREGATES = ['median', 'percentile_cont', 'percentile_disc'];

/**
 * Resolves an aggregate that is computed over a window. Its arguments may hold the query's own aggregates, as in
 * `sum(sum(x)) OVER ()`, so columns stand in for them until `over` has replaced the window's aggregate.
 */
function resolveAggregate(
  call: Syntax,
  resolver: WindowResolver,
  over: (call: Unframed) => Expression,
): Expression {
  const [standIns, operands]: [Attribute[], Expression[]] = [[], []];
  const hideArguments = (syntax: Syntax): Syntax => {
    const args = (syntax as CallSyntax).args.map((arg, index): Syntax => {
      if ((index === 0 && isAggregateClause(syntax)) || arg.kind === 'order') return hideArguments(arg);
      const operand = arg.kind === 'star' ? undefined : resolver.resolve(arg);
      if (!operand || isConstant(operand)) return arg;
      const attribute = newAttribute(plainText(operand), operand);
      standIns.push(attribute);
      operands.push(operand);
      return { kind: 'bound', attribute, frame: -1 };
    });
    return { ...syntax, args } as Syntax;
  };
  const windowed = rewrite(resolver.resolveWith(hideArguments(call), standIns), (node) => {
    if (node.kind !== 'aggregate') return undefined;
    const { args, ...aggregate } = node;
    const isRowCount =
      node.name === 'count' && args.every((arg) => arg.kind === 'literal' && arg.value !== null);
    const given = isRowCount ? [] : args;
    const fn = { kind: 'aggregate', aggregate: { ...aggregate, arity: given.length } } as const;
    return over({ name: node.name, fn, operands: given, type: node.type, nullable: node.nullable });
  });
  return substitute(windowed, standIns, operands);
}

function resolveKeys(syntax: WindowSyntax, resolver: WindowResolver): [Expression[], WindowOrder[]] {
  const { partitionBy, orderBy } = partsOfWindow(syntax);
  const orderable = (key: Syntax, errorClass: string): Expression => {
    const resolved = resolver.resolve(key);
    if (!containsMap(resolved.type)) return resolved;
    const problem = `A window cannot sort by ${plainText(resolved)}, since ${typeSql(resolved.type)} has no order.`;
    throw analysisError(errorClass, problem);
  };
  const orders = (orderBy as Extract<Syntax, { kind: 'order' }>[]).map(
    ({ args: [key], ascending, nullsFirst }) => ({
      key: orderable(key, 'DATATYPE_MISMATCH.INVALID_ORDERING_TYPE'),
      ascending,
      nullsFirst,
    }),
  );
  return [partitionBy.map((key) => orderable(key, 'EXPRESSION_TYPE_IS_NOT_ORDERABLE')), orders];
}

/** Throws unless a window function can be computed over that window. */
function checkWindowFor(name: string, { reads }: WindowRule, syntax: WindowSyntax): void {
  const { orderBy, frame } = partsOfWindow(syntax);
  const isRunning =
    frame?.unit === 'rows' &&
    frame.lower.kind === RUNNING_ROWS.lower.kind &&
    frame.upper.kind === 'current row';
  if (frame && reads !== 'frame' && !(reads === 'running' && isRunning))
    throw analysisError(
      'WINDOW_FUNCTION_AND_FRAME_MISMATCH',
      `${name} cannot take a frame. Leave out ROWS and RANGE.`,
    );
  if (orderBy.length === 0)
    throw analysisError('WINDOW_FUNCTION_FRAME_NOT_ORDERED', `${name} needs a window with an ORDER BY.`);
}

function checkAggregateOver(call: CallSyntax, syntax: WindowSyntax): void {
  if (call.isDistinct) {
    const advice = 'size(collect_set(x) OVER …) counts distinct values.';
    throw analysisError(
      'DISTINCT_WINDOW_FUNCTION_UNSUPPORTED',
      `${call.name} cannot take DISTINCT over a window. ${advice}`,
    );
  }
  const { orderBy, frame } = partsOfWindow(syntax);
  const isWhole = !frame || [frame.lower, frame.upper].every(({ kind }) => kind.startsWith('unbounded'));
  if (UNORDERED_AGGREGATES.includes(canonicalName(call.name)) && (orderBy.length > 0 || !isWhole))
    throw analysisError(
      'INVALID_WINDOW_SPEC_FOR_AGGREGATION_FUNC',
      `The window of ${call.name} cannot have an ORDER BY or a frame.`,
    );
}

export function resolveWindow(syntax: WindowSyntax, resolver: WindowResolver): Expression {
  const { call, frame: written } = partsOfWindow(syntax);
  const [partitionBy, orders] = resolveKeys(syntax, resolver);
  const over = ({ operands, ...fn }: Unframed): Expression => {
    const args = [...operands];
    const frame = resolveFrame(written ?? defaultFrame(orders.length > 0), orders, args, resolver);
    return {
      kind: 'window',
      ...fn,
      frame,
      partitionKeys: partitionBy.length,
      directions: orders.map(({ ascending, nullsFirst }) => ({ ascending, nullsFirst })),
      args: [...args, ...partitionBy, ...orders.map(({ key }) => key)],
    };
  };
  const inner = innerCall(call);
  const rule = inner && ruleNamed(inner.name);
  if (inner && isAggregateName(inner.name)) {
    checkAggregateOver(inner, syntax);
    return resolveAggregate(call, resolver, over);
  }
  if (inner && isWindowRule(rule)) {
    const { name, isDistinct, ignoresNulls = false } = inner;
    if (inner !== call || isDistinct || (ignoresNulls && rule.reads === 'running')) {
      const problem = `${name} cannot take ${isDistinct ? 'DISTINCT' : inner !== call ? 'FILTER or WITHIN GROUP' : 'IGNORE NULLS'}.`;
      throw analysisError('INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX', problem);
    }
    const site = resolver.siteOf(
      name,
      inner.args.map((arg) => resolver.resolve(arg)),
    );
    const unframed = rule.over(site, ignoresNulls);
    checkWindowFor(name, rule, syntax);
    return over({ name, ...unframed });
  }
  // An unknown name, or a mistake in the arguments, is the better error.
  const text = plainText(resolver.resolve(call));
  const problem = `${text} is neither an aggregate nor a window function, so it cannot be computed over a window.`;
  throw analysisError('UNSUPPORTED_EXPR_FOR_WINDOW', `${problem} Give the window to the function inside it.`);
}
