import type { Expression } from '../../columns/expression.ts';
import type { DataType } from '../../columns/types.ts';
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
  if (expression.kind === 'aggregate') return name === 'sum' && type.kind === 'long';
  const [first, second] = expression.args;
  const constant = second?.kind === 'literal' ? second.value : undefined;
  if (name === 'cast') return first !== undefined && castMayThrow(first.type, type);
  if (name === 'floor' || name === 'ceil') return first?.type.kind === 'double';
  if (name === 'like')
    return typeof constant !== 'string' || constant.includes('\\') || expression.args.length > 2;
  if (DIVIDING.has(name))
    return constant === undefined || constant === 0 || (name === 'div' && constant === -1);
  return OVERFLOWING.has(name) ? type.kind !== 'double' : ruleNamed(name)?.mayThrow === true;
}

function castMayThrow({ kind: from }: DataType, { kind: to }: DataType): boolean {
  if (from === 'null' || from === 'boolean' || to === 'string' || to === 'binary') return false;
  if (from === 'string' || from === 'array' || from === 'struct') return true;
  return (
    to === 'integer' || (to === 'long' && from === 'double') || (to === 'timestamp' && from !== 'integer')
  );
}
