import { analysisError } from './analysis-error.ts';
import type { Syntax } from './syntax.ts';

/** The deepest that an expression may nest. Every pass over one is recursive, and this keeps them within the stack. */
export const MAX_EXPRESSION_DEPTH = 500;

const depths = new WeakMap<Syntax, number>();

/**
 * Throws if an expression nests too deeply. Call it on each new node: depths are remembered, so it never recurses far.
 */
export function withinDepth<Node extends Syntax>(syntax: Node): Node {
  if (depthOf(syntax) <= MAX_EXPRESSION_DEPTH) return syntax;
  throw analysisError(
    'EXPRESSION_TOO_DEEP',
    `An expression is more than ${MAX_EXPRESSION_DEPTH} operations deep. Split it over several columns, ` +
      'or use isin in place of a long chain of alternatives.',
  );
}

function depthOf(syntax: Syntax): number {
  if (!('args' in syntax)) return 0;
  const args: readonly Syntax[] = syntax.args;
  const depth = depths.get(syntax) ?? 1 + args.reduce((deepest, arg) => Math.max(deepest, depthOf(arg)), 0);
  depths.set(syntax, depth);
  return depth;
}
