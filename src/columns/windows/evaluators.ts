/** Chooses how each window function is computed. */

import type { AggregateCall } from '../operators/aggregators.ts';
import type { SortDirection, WindowFrame } from '../window.ts';
import type { WindowEvaluator } from './boundaries.ts';
import { frameFinder, type Operand } from './frames.ts';
import { orderStatistic } from './order-statistics.ts';
import { extremeValue, type FrameEvaluator, nthValue, offsetValue } from './picking.ts';
import { ntile, ranking } from './ranking.ts';
import { SegmentTree } from './segment-tree.ts';
import { frameCount, frameSum, sumsExactly } from './totals.ts';
import type { WindowCall } from './windowing.ts';

/** The evaluator of an aggregate that needs no tree, if there is one for these values and this frame. */
function shortcutFor(
  { name, type }: AggregateCall,
  operand: Operand,
  frame: WindowFrame,
): FrameEvaluator | undefined {
  const { column } = operand;
  switch (name) {
    case 'count':
      return frameCount(column.nulls);
    case 'min':
    case 'max':
      return extremeValue(operand, name === 'max' ? 1 : -1);
    case 'first':
    case 'first_present':
      return nthValue(operand, 1, name === 'first_present');
    case 'last':
    case 'last_present':
      return nthValue(operand, -1, name === 'last_present');
    case 'sum':
    case 'avg': {
      if (column.layout !== 'numbers') return undefined;
      const isDouble = type.kind === 'double' && operand.type.kind === 'double';
      const isWhole = name === 'sum' && (type.kind === 'long' || type.kind === 'decimal');
      const fits =
        (isDouble && frame.lower.kind === 'unbounded') || ((isDouble || isWhole) && sumsExactly(column));
      return fits ? frameSum(column, name === 'avg') : undefined;
    }
    default:
      return undefined;
  }
}

function aggregateOver(
  call: AggregateCall,
  frame: WindowFrame,
  operands: readonly Operand[],
  length: number,
): FrameEvaluator {
  const args = operands.slice(0, call.argumentTypes.length);
  if (call.name === 'count' && args.length === 0) return frameCount(null);
  const shortcut = args.length === 1 ? shortcutFor(call, args[0] as Operand, frame) : undefined;
  if (shortcut) return shortcut;
  const { kind } = frame.lower;
  const areDisjoint = kind === frame.upper.kind && (kind === 'unbounded' || kind === 'peers');
  const statistic = areDisjoint ? undefined : orderStatistic(call, args, length);
  return (
    statistic ??
    new SegmentTree(call, { length, columns: args.map(({ column }) => column) }, areDisjoint).evaluate
  );
}

/** The evaluator of a call over some whole partitions, of `length` rows in all. */
export function evaluatorFor(
  { fn, frame }: WindowCall,
  operands: readonly Operand[],
  length: number,
  direction: SortDirection | undefined,
): WindowEvaluator {
  if (fn.kind === 'ranking') return ranking(fn.name);
  if (fn.kind === 'ntile') return ntile(fn.buckets);
  const first = operands[0] as Operand;
  if (fn.kind === 'offset') return offsetValue(first, operands[1], fn.rows, fn.ignoresNulls);
  const framesOf = frameFinder(frame, operands, direction);
  const evaluate =
    fn.kind === 'nth'
      ? nthValue(first, fn.place, fn.ignoresNulls)
      : aggregateOver(fn.aggregate, frame, operands, length);
  return (rows) => evaluate(framesOf(rows));
}
