/** Lambdas, from what the user wrote to typed expressions. */

import type { Expression, Variable } from '../../columns/expression.ts';
import { isGenerated } from '../../columns/operators/generate.ts';
import { analysisError } from './analysis-error.ts';
import { CallSite } from './call-site.ts';
import { plainText } from './explain.ts';
import { canonicalName, ruleNamed } from './registry.ts';
import type { Syntax } from './syntax.ts';
import { containsKind, nodesOf } from './terms.ts';

type Parameter = Pick<Expression, 'type' | 'nullable'>;
type Resolve = (syntax: Syntax) => Expression;

function mapLeaves(syntax: Syntax, change: (leaf: Syntax) => Syntax): Syntax {
  return 'args' in syntax
    ? ({ ...syntax, args: syntax.args.map((arg) => mapLeaves(arg, change)) } as Syntax)
    : change(syntax);
}

function positionOf(parameters: readonly string[], [first = '']: readonly string[]): number {
  return parameters.findIndex((name) => name.toLowerCase() === first.toLowerCase());
}

/** The lambda `(parameters) -> body`. A name in the body that starts with a parameter hides any column of that name. */
export function lambdaOf(parameters: readonly string[], body: Syntax): Syntax {
  if (parameters.some((name, index) => positionOf(parameters, [name]) !== index))
    throw analysisError(
      'INVALID_LAMBDA_FUNCTION_CALL.DUPLICATE_ARG_NAMES',
      `The parameters of a lambda must differ, but they are ${parameters.join(', ')}.`,
    );
  const marked = mapLeaves(body, (leaf) =>
    leaf.kind === 'name' && positionOf(parameters, leaf.parts) >= 0 ? { ...leaf, kind: 'variable' } : leaf,
  );
  return { kind: 'lambda', parameters, args: [marked] };
}

/** Resolves a call's arguments in order, so that the parameters of a lambda get their types from those before it. */
export function resolveArguments(name: string, written: readonly Syntax[], resolve: Resolve): Expression[] {
  const rule = ruleNamed(name);
  const { first = Infinity, parametersOf } = rule?.lambdas ?? {};
  const args: Expression[] = [];
  for (const arg of written) {
    if (!parametersOf || args.length < first) args.push(resolve(arg));
    else {
      // Any other expression in a lambda's place is a lambda that uses none of its parameters.
      const [names, body] = arg.kind === 'lambda' ? [arg.parameters, arg.args[0]] : [[], arg];
      const types = parametersOf(new CallSite(canonicalName(name), args), names.length);
      if (names.length > 0 && names.length !== types.length)
        throw analysisError(
          'INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH',
          `The lambda of ${name} must have ${types.length} parameter${types.length === 1 ? '' : 's'}, but has ${names.length}.`,
        );
      args.push(resolveLambda(names, types, body, resolve));
    }
  }
  return args;
}

function resolveLambda(
  names: readonly string[],
  types: readonly Parameter[],
  written: Syntax,
  resolve: Resolve,
): Expression {
  let firstId = 0;
  mapLeaves(written, (leaf) => {
    if (leaf.kind === 'variable' && leaf.bound && positionOf(names, leaf.parts) < 0)
      firstId = Math.max(firstId, leaf.bound.id + 1);
    return leaf;
  });
  const parameters = names.map(
    (name, index): Variable => ({
      kind: 'variable',
      id: firstId + index,
      name,
      args: [],
      ...(types[index] as Parameter),
    }),
  );
  const body = resolve(
    mapLeaves(written, (leaf) =>
      leaf.kind === 'variable'
        ? { ...leaf, bound: parameters[positionOf(names, leaf.parts)] ?? leaf.bound }
        : leaf,
    ),
  );
  for (const node of nodesOf(body)) {
    refuseOverElements(node, parameters);
    refuseRandom(node);
  }
  return { kind: 'lambda', args: [body, ...parameters], type: body.type, nullable: body.nullable };
}

/** Udfs, aggregates, windows and subqueries are computed for rows, so they cannot use a lambda's parameter. */
function refuseOverElements(node: Expression, parameters: readonly Variable[]): void {
  if (
    node.kind === 'call' ||
    node.kind === 'lambda' ||
    node.kind === 'variable' ||
    !containsKind(node, 'variable')
  )
    return;
  if (!nodesOf(node).some((inner) => parameters.includes(inner as Variable))) return;
  throw analysisError(
    node.kind === 'udf'
      ? 'UNSUPPORTED_FEATURE.LAMBDA_FUNCTION_WITH_PYTHON_UDF'
      : 'UNSUPPORTED_FEATURE.LAMBDA_FUNCTION',
    `${plainText(node)} cannot use the parameter of a lambda. Explode the array first, or give all of it to a udf.`,
  );
}

/** Random values are drawn once for each row, so every element would get the same one. */
function refuseRandom(node: Expression): void {
  if (node.kind !== 'call' || !isGenerated(node.name)) return;
  throw analysisError(
    'UNSUPPORTED_FEATURE.LAMBDA_FUNCTION',
    `${node.name} cannot be used in a lambda. Make it a column first, or explode the array.`,
  );
}
