import type { Expression } from '../../columns/expression.ts';
import { semanticKeyOf } from '../expressions/terms.ts';

const COMMUTATIVE = new Set(['+', '*', '=', '<=>', 'and', 'or']);

/** As `semanticKeyOf`, but the same for `a + b` and `b + a`, so that either finds a key that is written as the other. */
export function canonicalKeyOf(expression: Expression): string {
  if (!('args' in expression)) return semanticKeyOf(expression);
  const operands = expression.args.map(canonicalKeyOf);
  if (expression.kind === 'call' && COMMUTATIVE.has(expression.name)) operands.sort();
  return `${semanticKeyOf({ ...expression, args: [] } as Expression)}(${operands.join()})`;
}
