/** Relations by name: common table expressions and views. */

import { nearestNames } from '../../core/nearest-names.ts';
import { analysisError, located } from '../expressions/analysis-error.ts';
import type { QueryOf } from '../query/query.ts';
import { alias, renameAll } from './columns.ts';
import { type DataFramePlan, quoted, withNewIds } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';

/** The environment of the query that follows WITH. Each table is analysed once, however often it is read. */
export function withCommonTables(outer: Environment, { tables, isRecursive }: QueryOf<'with'>): Environment {
  const defined = new Set<string>();
  let environment = outer;
  for (const { name, columns, query, at } of tables) {
    const key = name.toLowerCase();
    const having = (table: DataFramePlan | 'recursive'): Environment => ({
      ...environment,
      tables: new Map([...(environment.tables ?? []), [key, table]]),
    });
    environment = located(at, () => {
      if (defined.has(key))
        throw analysisError('DUPLICATED_CTE_NAMES', `WITH defines ${quoted(name)} twice. Rename one.`);
      const frame = environment.analyze(query, isRecursive ? having('recursive') : environment);
      return having(columns ? renameAll(environment, frame, columns, quoted(name)) : frame);
    });
    defined.add(key);
  }
  return environment;
}

export function tableNotFound(parts: readonly string[], known: readonly string[]): Error {
  const nearest = nearestNames(parts.join('.'), known).map((name) => quoted(name));
  const advice =
    nearest.length > 0 ? `The nearest are: ${nearest.join(', ')}.` : 'Make one with createOrReplaceTempView.';
  return analysisError('TABLE_OR_VIEW_NOT_FOUND', `There is no table or view ${quoted(...parts)}. ${advice}`);
}

export function analyzeTable(
  { catalog, tables, outer }: Environment,
  parts: readonly string[],
): DataFramePlan {
  const name = parts.length === 1 ? (parts[0] as string) : undefined;
  const found = name === undefined ? undefined : (tables?.get(name.toLowerCase()) ?? catalog.view(name));
  if (!found) throw tableNotFound(parts, [...(tables?.keys() ?? []), ...catalog.viewNames()]);
  if (found === 'recursive')
    throw analysisError(
      'UNSUPPORTED_FEATURE.RECURSIVE_CTE',
      `${quoted(name)} reads itself, and WITH RECURSIVE is not supported. Repeat the step in a loop of DataFrames.`,
    );
  // The query around a subquery may read the same table, and their columns must not be taken for each other.
  return alias(outer ? withNewIds(found) : found, name);
}
