import type { Expression } from '../../columns/expression.ts';
import { mayThrow } from '../expressions/may-throw.ts';

const ARITHMETIC = new Set(['+', '-', '*', 'negative', 'abs', 'date_add', 'date_sub', 'add_months']);
const EXACT_NUMBERS = new Set(['integer', 'long', 'decimal']);

/**
 * Whether an expression may be evaluated at any point among a query's joins: it calls no udf, and can fail only by
 * overflowing. Unlike a zero divisor or text that is no number, that is not something that a join is used to rule out.
 */
export function isMovable(expression: Expression): boolean {
  if (expression.kind !== 'call') return !mayThrow(expression);
  const { name, args, type } = expression;
  if (!args.every(isMovable)) return false;
  const widens = name === 'cast' && type.kind === 'decimal' && EXACT_NUMBERS.has(args[0]?.type.kind ?? '');
  if (widens || ARITHMETIC.has(name)) return true;
  const column = (arg: Expression): Expression =>
    arg.kind === 'call' ? { kind: 'attribute', id: -1, name: '', type: arg.type, nullable: true } : arg;
  return !mayThrow({ ...expression, args: args.map(column) });
}
