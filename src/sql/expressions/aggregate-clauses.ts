/** What may follow an aggregate's call in SQL: IGNORE NULLS, WITHIN GROUP and FILTER. */

import type { Expression } from '../../columns/expression.ts';
import { analysisError } from './analysis-error.ts';
import { CallSite } from './call-site.ts';
import { literalOf } from './literal.ts';
import { canonicalName, isAggregateName, ruleNamed } from './registry.ts';
import { FILTER_RULE } from './rules/aggregates.ts';
import type { Syntax } from './syntax.ts';

type CallSyntax = Extract<Syntax, { kind: 'call' }>;

interface Resolver {
  resolve(syntax: Syntax): Expression;
  siteOf(written: string, args: readonly Expression[], isDistinct?: boolean): CallSite;
}

/** FILTER and WITHIN GROUP are calls, whose first argument is the call that they follow. */
export function isAggregateClause(syntax: Syntax): boolean {
  return syntax.kind === 'call' && ['filter where', 'within group'].includes(syntax.name);
}

/** The call within any FILTER and WITHIN GROUP. */
export function innerCall(syntax: Syntax): CallSyntax | undefined {
  if (syntax.kind !== 'call') return undefined;
  return isAggregateClause(syntax) ? innerCall(syntax.args[0] as Syntax) : syntax;
}

function unsupported(name: string, clause: string): Error {
  return analysisError(
    'INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX',
    `${name} cannot take ${clause}.`,
  );
}

/** A call's arguments, with the one that IGNORE NULLS or RESPECT NULLS stands for. */
export function writtenArguments({ name, args, ignoresNulls }: CallSyntax): readonly Syntax[] {
  if (ignoresNulls === undefined || !ruleNamed(name)) return args;
  if (['first', 'last'].includes(canonicalName(name))) return [...args.slice(0, 1), literalOf(ignoresNulls)];
  if (ignoresNulls && canonicalName(name).startsWith('collect_')) return args;
  throw unsupported(name, ignoresNulls ? 'IGNORE NULLS' : 'RESPECT NULLS');
}

export function resolveAggregateClause(clause: CallSyntax, { resolve, siteOf }: Resolver): Expression {
  const inner = innerCall(clause);
  const name = inner?.name ?? 'This expression';
  if (clause.name === 'filter where') {
    const args = clause.args.map(resolve);
    if (!isAggregateName(name)) throw unsupported(name, 'FILTER');
    return FILTER_RULE.build(new CallSite(name, args));
  }
  if (!inner) throw unsupported(name, 'WITHIN GROUP');
  const site = siteOf(name, writtenArguments(inner).map(resolve), inner.isDistinct);
  const keys = (clause.args.slice(1) as Extract<Syntax, { kind: 'order' }>[]).map(
    ({ args: [key], ascending, nullsFirst }) => ({ key: resolve(key), ascending, nullsFirst }),
  );
  const resolved = ruleNamed(name)?.withinGroup?.(site, keys);
  if (!resolved) throw unsupported(name, 'WITHIN GROUP');
  return resolved;
}
