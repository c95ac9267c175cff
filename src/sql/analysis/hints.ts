/** Hints. As in Spark, one that is unknown or names no relation is only a warning. */

import { partitionCount } from '../../driver/arguments.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { nameOf } from '../expressions/names.ts';
import type { Syntax } from '../expressions/syntax.ts';
import type { JoinHint } from '../plan/logical.ts';
import type { Query, QueryOf } from '../query/query.ts';
import { continued, type DataFramePlan, sameName } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { analyzeRepartition, coalesced } from './rows.ts';

const JOIN_HINTS = new Map<string, JoinHint>([
  ...['broadcast', 'broadcastjoin', 'mapjoin'].map((name) => [name, 'broadcast'] as const),
  ...['shuffle_hash', 'merge', 'shuffle_merge', 'mergejoin'].map((name) => [name, 'shuffle'] as const),
]);

function relationName(hint: string, parameter: Syntax): string {
  if (parameter.kind === 'name') return parameter.parts.join('.');
  if (parameter.kind === 'literal' && typeof parameter.value === 'string') return parameter.value;
  throw analysisError(
    'INVALID_HINT_PARAMETER',
    `${hint} takes names of relations, but was given ${nameOf(parameter)}.`,
  );
}

/** Moves a join hint down to the relations of a FROM that it names, and takes those out of `missing`. */
function hintedRelations(query: Query, hint: string, names: readonly string[], missing: Set<string>): Query {
  const descend = (child: Query) => hintedRelations(child, hint, names, missing);
  if (query.kind === 'table' || query.kind === 'alias') {
    const own = query.kind === 'table' ? query.name.join('.') : query.name;
    const matches = names.filter((name) => sameName(name, own));
    for (const name of matches) missing.delete(name);
    return matches.length > 0 ? { kind: 'hint', name: hint, parameters: [], input: query } : query;
  }
  if (query.kind === 'join') return { ...query, left: descend(query.left), right: descend(query.right) };
  return 'input' in query && query.kind !== 'with' ? { ...query, input: descend(query.input) } : query;
}

function partitioned(
  environment: Environment,
  frame: DataFramePlan,
  method: string,
  parameters: readonly Syntax[],
): DataFramePlan {
  const [first] = parameters;
  const count = first?.kind === 'literal' ? partitionCount(method, first.value) : null;
  const keys = parameters.slice(count === null ? 0 : 1);
  if (method !== 'coalesce') return analyzeRepartition(environment, frame, count, keys);
  if (count !== null && keys.length === 0) return coalesced(frame, count);
  throw analysisError('INVALID_HINT_PARAMETER', 'The hint coalesce takes one number of partitions.');
}

export function analyzeHint(
  environment: Environment,
  { name, parameters, input }: QueryOf<'hint'>,
): DataFramePlan {
  const method = name.toLowerCase();
  const hint = JOIN_HINTS.get(method);
  if (hint && parameters.length > 0) {
    const names = parameters.map((parameter) => relationName(name, parameter));
    const missing = new Set(names);
    const hinted = hintedRelations(input, name, names, missing);
    for (const absent of missing)
      environment.catalog.warn(
        `The hint ${name}(${absent}) is ignored, since FROM has no relation of that name.`,
      );
    return environment.analyze(hinted, environment);
  }
  const frame = environment.analyze(input, environment);
  const { plan: child } = frame;
  if (hint) return continued(frame, { kind: 'hint', child, hint, output: child.output });
  if (['repartition', 'rebalance', 'coalesce'].includes(method))
    return partitioned(environment, frame, method, parameters);
  environment.catalog.warn(
    `The hint ${name} is ignored. The hints are broadcast, shuffle_hash, repartition and coalesce.`,
  );
  return continued(frame, child);
}
