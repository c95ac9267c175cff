/** Expressions that come after an aggregate and may add to it: HAVING, and a sort or a filter of its result. */

import type { Expression } from '../../columns/expression.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { plainText } from '../expressions/explain.ts';
import { isAggregateName } from '../expressions/registry.ts';
import type { Syntax } from '../expressions/syntax.ts';
import {
  containsKind,
  idsOf,
  newAttribute,
  nodesOf,
  referencesOf,
  rewrite,
  substitute,
} from '../expressions/terms.ts';
import { overGroups } from './aggregation.ts';
import type { Analysis } from './analysis.ts';
import { canonicalKeyOf } from './canonical-key.ts';
import { find, type Grouped, type Reference, unresolved } from './dataframe-plan.ts';
import { type Finder, firstUsable } from './finders.ts';
import { isGroupingName } from './grouping-functions.ts';
import { withoutStars } from './stars.ts';
import { exposed } from './widening.ts';

/** The calls that stand for an aggregate function with a clause after it. */
const AGGREGATE_CLAUSES = ['filter where', 'within group'];

export function isAggregateCall(syntax: Syntax): syntax is Extract<Syntax, { kind: 'call' }> {
  return syntax.kind === 'call' && isAggregateName(syntax.name);
}

/**
 * Resolves an expression whose names may mean a column of an aggregate's input or of its result. Within an aggregate
 * function or `grouping`, `ofInput` is asked first, and elsewhere `ofResult`.
 */
export function resolveEitherWay(
  analysis: Analysis,
  syntax: Syntax,
  ofInput: Finder,
  ofResult: Finder,
): Expression {
  const within = new Set<Syntax>();
  const marked = (node: Syntax, isWithin: boolean, isWindowed = false): Syntax => {
    // Each node is copied, since one Column may stand both inside and outside an aggregate.
    const copy = { ...node };
    if (isWithin) within.add(copy);
    if (!('args' in copy)) return copy;
    const isWrapper = node.kind === 'call' && AGGREGATE_CLAUSES.includes(node.name);
    const aggregates =
      !isWindowed &&
      (isWrapper || isAggregateCall(copy) || (node.kind === 'call' && isGroupingName(node.name)));
    const args = copy.args.map((arg, index) =>
      marked(
        arg,
        isWithin || aggregates,
        index === 0 && (node.kind === 'window' || (isWindowed && isWrapper)),
      ),
    );
    return { ...copy, args } as Syntax;
  };
  return analysis.resolve(marked(withoutStars(analysis, syntax), false), (reference) =>
    (within.has(reference) ? firstUsable(ofInput, ofResult) : firstUsable(ofResult, ofInput))(reference),
  );
}

/**
 * Resolves the expression of a sort or a filter, whose input's columns `ofResult` finds. After an aggregate it may also
 * use that one's keys, and add aggregates.
 */
export function resolveAfterGrouping(
  analysis: Analysis,
  syntax: Syntax,
  ofResult = analysis.find,
): Expression {
  const { grouped, entries } = analysis.frame;
  if (!grouped) return analysis.resolve(withoutStars(analysis, syntax), ofResult);
  const { input } = grouped;
  const ofInput = new Map<number, Reference>();
  const findInInput: Finder = (reference) => {
    const found = find(input.entries, reference) ?? find(input.hidden ?? [], reference);
    if (found) ofInput.set(found.entry.attribute.id, reference);
    return found;
  };
  const written = rewrite(resolveEitherWay(analysis, syntax, findInInput, ofResult), (node) =>
    node.kind === 'aggregate' ? withInputOnly(node, grouped, analysis) : undefined,
  );
  const expression = overGroups(written, grouped, (node) => {
    if (node.kind === 'attribute') {
      const reference = ofInput.get(node.id);
      if (reference) throw unresolved(reference, entries);
      return node;
    }
    const column = newAttribute(plainText(node), node);
    analysis.plan = exposed(analysis.plan, column, node);
    return column;
  });
  const read = referencesOf(expression);
  for (const column of [...grouped.keys.values(), ...grouped.aggregates.values(), grouped.sets?.id])
    if (column?.kind === 'attribute' && read.has(column.id)) analysis.plan = exposed(analysis.plan, column);
  return expression;
}

/** An aggregate function with each selected column among its arguments replaced by what that column stands for. */
function withInputOnly(
  aggregate: Expression,
  { input, selected, definitions, keys, sets }: Grouped,
  analysis: Analysis,
): Expression {
  const result = substitute(aggregate, selected, definitions);
  const [own, later] = [idsOf(input.plan.output), idsOf(analysis.plan.output)];
  const isOfResult = nodesOf(result)
    .slice(1)
    .some(
      (node) =>
        containsKind(node, 'aggregate') ||
        (node.kind === 'attribute' && !own.has(node.id) && later.has(node.id)),
    );
  // In Spark a selected key stands for its value in each grouping set, which may be NULL, even inside an aggregate.
  const selectedKey = (node: Expression) => {
    const key = node.kind === 'attribute' ? keys.get(canonicalKeyOf(node)) : undefined;
    return key && selected.some(({ id }) => id === key.id) ? key : undefined;
  };
  if (!isOfResult) return sets ? rewrite(result, selectedKey) : result;
  throw analysisError(
    'UNSUPPORTED_EXPR_FOR_OPERATOR',
    `${plainText(aggregate)} aggregates a column that is computed from groups. Group the result again.`,
  );
}
