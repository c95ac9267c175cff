/** Checks a window's frame, and says where its ends are. */

import { comparatorFor } from '../../columns/compare.ts';
import type { Expression } from '../../columns/expression.ts';
import { canCast } from '../../columns/expressions/casts.ts';
import { typeSql } from '../../columns/type-text.ts';
import { type DataType, INTEGER, isInterval, isNumeric, sameType, type Value } from '../../columns/types.ts';
import type { FrameEdge, SortDirection, WindowFrame } from '../../columns/window.ts';
import { analysisError } from './analysis-error.ts';
import { castTo, commonType } from './coercion.ts';
import { constantValue } from './constant.ts';
import type { FrameBound, FrameSyntax, Syntax } from './syntax.ts';

export interface WindowOrder extends SortDirection {
  readonly key: Expression;
}

/** What checking a frame needs of the resolver. */
export interface FrameResolver {
  resolve(syntax: Syntax): Expression;
  call(name: string, ...args: Expression[]): Expression;
}

type Offset = Extract<Expression, { kind: 'literal' }>;

function mismatch(errorClass: string, problem: string): Error {
  return analysisError(`DATATYPE_MISMATCH.${errorClass}`, problem);
}

/** How far a bound is after the current row. A range's offset takes the type of its `key`, unless that is a time. */
function offsetOf(bound: FrameBound, key: DataType | undefined, resolver: FrameResolver): Offset | undefined {
  if (!('offset' in bound)) return undefined;
  let offset = resolver.resolve(bound.offset);
  if (bound.kind === 'preceding') offset = resolver.call('negative', offset);
  if (key && key.kind !== 'date' && key.kind !== 'timestamp' && canCast(offset.type, key))
    offset = castTo(offset, key);
  const value = constantValue(offset);
  if (value !== undefined) return { kind: 'literal', value, type: offset.type, nullable: value === null };
  throw analysisError('INVALID_SQL_SYNTAX.INVALID_WINDOW_FRAME_BOUND', "A frame's bound must be a constant.");
}

function checkOffsets({ unit, lower, upper }: FrameSyntax, [from, to]: (Offset | undefined)[]): void {
  for (const { type, value } of [from, to].flatMap((offset) => offset ?? [])) {
    if (unit === 'rows' ? sameType(type, INTEGER) && value !== null : isNumeric(type) || isInterval(type))
      continue;
    const wanted = unit === 'rows' ? 'an INT' : 'a number or an interval';
    const problem = `A bound of a ${unit.toUpperCase()} frame must be ${wanted}, but is ${typeSql(type)}.`;
    throw mismatch('SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE', problem);
  }
  if (lower.kind === 'unbounded following' || upper.kind === 'unbounded preceding') {
    const problem = `A frame cannot go from ${lower.kind.toUpperCase()} to ${upper.kind.toUpperCase()}.`;
    throw mismatch('SPECIFIED_WINDOW_FRAME_INVALID_BOUND', problem);
  }
  if (!from || !to) return;
  if (!sameType(from.type, to.type)) {
    const problem = `A frame's bounds must be of one type, but are ${typeSql(from.type)} and ${typeSql(to.type)}.`;
    throw mismatch('SPECIFIED_WINDOW_FRAME_DIFF_TYPES', problem);
  }
  if (comparatorFor(from.type)(from.value as Value, to.value as Value) > 0)
    throw mismatch(
      'SPECIFIED_WINDOW_FRAME_WRONG_COMPARISON',
      "A frame's lower bound cannot be after its upper bound.",
    );
}

function isOffsetFor(key: DataType, offset: DataType): boolean {
  if (key.kind === 'timestamp') return isInterval(offset);
  if (key.kind !== 'date') return sameType(key, offset);
  return (
    sameType(offset, INTEGER) || (isInterval(offset) && (offset.kind === 'yearMonth' || offset.end === 'day'))
  );
}

/** The sort key, and the furthest key within the offset of it, in one type. */
function keyAndLimit(orders: readonly WindowOrder[], offset: Offset, resolver: FrameResolver): Expression[] {
  if (orders.length > 1)
    throw mismatch(
      'RANGE_FRAME_MULTI_ORDER',
      `A RANGE frame with an offset needs one sort key, not ${orders.length}.`,
    );
  const { key, ascending } = orders[0] as WindowOrder;
  if (!isOffsetFor(key.type, offset.type)) {
    const problem = `A RANGE frame over a ${typeSql(key.type)} cannot have an offset of the type ${typeSql(offset.type)}.`;
    throw mismatch('RANGE_FRAME_INVALID_TYPE', problem);
  }
  const limit = resolver.call(ascending ? '+' : '-', key, offset);
  const type = commonType(key.type, limit.type) as DataType;
  return [castTo(key, type), castTo(limit, type)];
}

/** A frame's edges. The keys and limits that those read are added to `operands`. */
export function resolveFrame(
  frame: FrameSyntax,
  orders: readonly WindowOrder[],
  operands: Expression[],
  resolver: FrameResolver,
): WindowFrame {
  const { unit, lower, upper } = frame;
  const key = unit === 'range' && orders.length === 1 ? orders[0]?.key.type : undefined;
  const offsets = [lower, upper].map((bound) => offsetOf(bound, key, resolver));
  checkOffsets(frame, offsets);
  const edgeOf = (bound: FrameBound, offset: Offset | undefined): FrameEdge => {
    if (bound.kind.startsWith('unbounded')) return { kind: 'unbounded' };
    if (unit === 'rows') return { kind: 'rows', offset: (offset?.value ?? 0) as number };
    if (orders.length === 0) throw mismatch('RANGE_FRAME_WITHOUT_ORDER', 'A RANGE frame needs an ORDER BY.');
    if (!offset) return { kind: 'peers' };
    const count = operands.push(...keyAndLimit(orders, offset, resolver));
    return { kind: 'value', key: count - 2, limit: count - 1 };
  };
  return { lower: edgeOf(lower, offsets[0]), upper: edgeOf(upper, offsets[1]) };
}
