/** `grouping` and `grouping_id`, which tell the grouping set that a row of an aggregate belongs to. */

import type { Call, Expression } from '../../columns/expression.ts';
import { LONG, TINYINT } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { castTo } from '../expressions/coercion.ts';
import { plainText } from '../expressions/explain.ts';
import { literalOf } from '../expressions/literal.ts';
import { call, type NameScope, resolve } from '../expressions/resolve.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { nodesOf } from '../expressions/terms.ts';
import { canonicalKeyOf } from './canonical-key.ts';
import type { Groups } from './dataframe-plan.ts';

export function isGroupingName(name: string): boolean {
  return name === 'grouping' || name === 'grouping_id';
}

export function isGroupingCall(expression: Expression): expression is Call {
  return expression.kind === 'call' && isGroupingName(expression.name);
}

/** Resolves a call of either function, to a placeholder that the aggregate replaces. */
export function groupingCall(
  { name, args }: Extract<Syntax, { kind: 'call' }>,
  scope: NameScope,
): Expression | undefined {
  if (!isGroupingName(name)) return undefined;
  if (name === 'grouping' && args.length !== 1)
    throw analysisError(
      'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
      `grouping takes 1 argument, but was given ${args.length}.`,
    );
  const type = name === 'grouping' ? TINYINT : LONG;
  return { kind: 'call', name, args: args.map((arg) => resolve(arg, scope)), type, nullable: false };
}

function misplaced({ name }: Call): Error {
  return analysisError(
    'UNSUPPORTED_GROUPING_EXPRESSION',
    `${name} can only be used on the groups of ROLLUP, CUBE or GROUPING SETS.`,
  );
}

export function refuseGrouping(...expressions: readonly Expression[]): void {
  const found = nodesOf(...expressions).find(isGroupingCall);
  if (found) throw misplaced(found);
}

export function maskLiteral(mask: bigint): Expression {
  return { ...literalOf(mask), nullable: false };
}

/** The value of a placeholder, in terms of the aggregate's output. The first key has the highest bit of a mask. */
export function groupingValue(node: Call, { keys, sets }: Pick<Groups, 'keys' | 'sets'>): Expression {
  if (!sets) throw misplaced(node);
  const order = [...keys.keys()];
  const positions = node.args.map((arg) => order.indexOf(canonicalKeyOf(arg)));
  const listed = `The keys are: ${[...keys.values()].map(({ name }) => name).join(', ')}.`;
  if (node.name === 'grouping_id') {
    if (positions.length === 0 || positions.join() === [...order.keys()].join()) return sets.id;
    const problem = `${plainText(node)} must name all the keys in their order, or none.`;
    throw analysisError('GROUPING_ID_COLUMN_MISMATCH', `${problem} ${listed}`);
  }
  const position = positions[0] as number;
  if (position < 0)
    throw analysisError('GROUPING_COLUMN_MISMATCH', `${plainText(node)} does not name a key. ${listed}`);
  const bit = 1n << BigInt(order.length - 1 - position);
  const without = [...new Set(sets.masks)].filter((mask) => (mask & bit) !== 0n);
  if (without.length === 0) return { kind: 'literal', value: 0, type: TINYINT, nullable: false };
  return castTo(call('in', sets.id, ...without.map(maskLiteral)), TINYINT);
}
