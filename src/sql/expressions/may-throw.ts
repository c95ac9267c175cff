import type { Expression } from '../../columns/expression.ts';
import { isFreeCast } from '../../columns/expressions/casts.ts';
import { type DataType, isInterval, MAX_PRECISION } from '../../columns/types.ts';
import { alwaysFits } from './decimal-types.ts';
import { ruleNamed } from './registry.ts';

const OVERFLOWING = new Set(['+', '-', '*', 'negative', 'abs', 'round', 'bround']);
const DIVIDING = new Set(['/', '%', 'pmod', 'div']);

/** Whether some row could make an expression fail. If so, it must not run on rows that the program drops first. */
export function mayThrow(expression: Expression): boolean {
  if (expression.kind === 'attribute' || expression.kind === 'literal') return false;
  if (expression.kind === 'udf' || expression.args.some(mayThrow)) return true;
  if (expression.kind === 'explode' || expression.kind === 'lambda' || expression.kind === 'variable')
    return false;
  const { name, type } = expression;
  if (expression.kind === 'aggregate') return (name === 'sum' || name === 'avg') && canOverflow(type);
  const [first, second] = expression.args;
  const constant = second?.kind === 'literal' ? second.value : undefined;
  if (name === 'cast') return first !== undefined && castMayThrow(first.type, type);
  if (name === 'floor' || name === 'ceil') return first?.type.kind === 'double' || second !== undefined;
  if (name === 'only_value') return true;
  if (name === 'instr') return expression.args.length > 2;
  if (name === 'like')
    return typeof constant !== 'string' || constant.includes('\\') || expression.args.length > 2;
  if (name.endsWith('_interval') || name === 'timestamp_add_months') return true;
  if (DIVIDING.has(name) && first?.type.kind === 'decimal' && (name === 'pmod' || canOverflow(type)))
    return true;
  if (DIVIDING.has(name))
    return constant === undefined || constant === 0 || (name === 'div' && constant === -1);
  return OVERFLOWING.has(name) ? canOverflow(type) : ruleNamed(name)?.mayThrow === true;
}

/** A decimal's type has room for any result, unless that would need more than the most digits. */
function canOverflow(type: DataType): boolean {
  return type.kind === 'decimal' ? type.precision === MAX_PRECISION : type.kind !== 'double';
}

function castMayThrow(source: DataType, target: DataType): boolean {
  const [from, to] = [source.kind, target.kind];
  if (isFreeCast(source, target)) return false;
  if (target.kind === 'decimal') return !alwaysFits(source, target);
  if (isInterval(target) || (from === 'decimal' && to === 'long')) return true;
  if (from === 'null' || from === 'boolean' || to === 'string' || to === 'binary') return false;
  if (from === 'string' || from === 'array' || from === 'map' || from === 'struct') return true;
  return (
    to === 'integer' || (to === 'long' && from === 'double') || (to === 'timestamp' && from !== 'integer')
  );
}
