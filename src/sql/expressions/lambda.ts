import { analysisError } from './analysis-error.ts';
import type { Syntax } from './syntax.ts';

/** The lambda `(parameters) -> body`. A name in the body that starts with a parameter hides any column of that name. */
export function lambdaOf(parameters: readonly string[], body: Syntax): Syntax {
  const names = new Set(parameters.map((name) => name.toLowerCase()));
  if (names.size < parameters.length)
    throw analysisError(
      'INVALID_LAMBDA_FUNCTION_CALL.DUPLICATE_ARG_NAMES',
      `The parameters of a lambda must differ, but they are ${parameters.join(', ')}.`,
    );
  const bind = (node: Syntax): Syntax => {
    if (node.kind === 'name' && names.has(node.parts[0]?.toLowerCase() ?? ''))
      return { ...node, kind: 'variable' };
    return 'args' in node ? ({ ...node, args: node.args.map(bind) } as Syntax) : node;
  };
  return { kind: 'lambda', parameters, args: [bind(body)] };
}
