/** Turns an unresolved plan into a logical one: it finds what each name means, and checks the types. */

import { located } from '../expressions/analysis-error.ts';
import type { Query } from '../query/query.ts';
import { withoutSubqueries } from '../subqueries/remove.ts';
import { alias, drop, rename, renameAll, withColumns } from './columns.ts';
import { oneRow } from './constants.ts';
import { type DataFramePlan, dataFramePlan, quoted } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { checkHeight } from './height.ts';
import { analyzeHint } from './hints.ts';
import { analyzeIntersection } from './intersection.ts';
import { analyzeJoin } from './join.ts';
import { dropMissing, fill, replace } from './missing-values.ts';
import { analyzePivot } from './pivot.ts';
import {
  analyzeFilter,
  analyzeRepartition,
  analyzeSort,
  coalesced,
  deduplicate,
  limited,
  rowCountOf,
  skipped,
} from './rows.ts';
import { analyzeSample } from './sample.ts';
import { analyzeAggregate, analyzeSelect } from './select.ts';
import { summarise } from './summary.ts';
import { analyzeTableFunction, analyzeValues, lateralView } from './table-functions.ts';
import { analyzeTable, withCommonTables } from './tables.ts';
import { analyzeUnion, analyzeUnionByName } from './union.ts';
import { analyzeUnpivot } from './unpivot.ts';

/** The relations for which Spark has an error class of their own when an alias has too few or too many columns. */
const WRONG_ALIAS_COUNT: Partial<Record<Query['kind'], string>> = {
  values: 'INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH',
  tableFunction: 'NUM_TABLE_VALUE_ALIASES_MISMATCH',
};

/** Analyses a query. The plans in `analyzed` are taken as they are, so a DataFrame's method costs only its own node. */
export function analyzeQuery(
  query: Query,
  catalog: Environment['catalog'],
  analyzed: ReadonlyMap<Query, DataFramePlan> = new Map(),
): DataFramePlan {
  const analyze: Environment['analyze'] = (node, environment) =>
    analyzed.get(node) ??
    located(node.at, () => {
      const frame = analyzeNode(node, environment);
      const plan = withoutSubqueries(frame.plan);
      if (node.at) checkHeight(plan);
      return plan === frame.plan ? frame : { ...frame, plan };
    });
  return analyze(query, { catalog, analyze });
}

function analyzeNode(query: Query, environment: Environment): DataFramePlan {
  const { catalog, analyze } = environment;
  switch (query.kind) {
    case 'table':
      return analyzeTable(environment, query.name);
    case 'input':
      return dataFramePlan(catalog.input(query.id));
    case 'range':
      return dataFramePlan(catalog.range(query));
    case 'tableFunction':
      return analyzeTableFunction(environment, query);
    case 'values':
      return analyzeValues(environment, query.rows);
    case 'oneRow':
      return oneRow(environment);
    case 'with':
      return analyze(query.input, withCommonTables(environment, query));
    case 'hint':
      return analyzeHint(environment, query);
    case 'join':
      return analyzeJoin(environment, query);
    case 'setOperation': {
      const [left, right] = [analyze(query.left, environment), analyze(query.right, environment)];
      if (query.operator !== 'union') return analyzeIntersection(environment, left, right, query);
      const all = query.byName
        ? analyzeUnionByName(left, right, query.byName === 'allowMissing')
        : analyzeUnion(left, right);
      return query.isAll ? all : deduplicate(all);
    }
    default:
      return analyzeUnary(query, analyze(query.input, environment), environment);
  }
}

function analyzeUnary(
  query: Exclude<Extract<Query, { input: Query }>, { kind: 'with' | 'hint' }>,
  frame: DataFramePlan,
  environment: Environment,
): DataFramePlan {
  switch (query.kind) {
    case 'project':
      return analyzeSelect(environment, frame, query.items);
    case 'filter':
      return analyzeFilter(environment, frame, query.condition);
    case 'aggregate':
      return analyzeAggregate(environment, frame, query);
    case 'sort':
      return analyzeSort(environment, frame, query);
    case 'limit':
      return limited(frame, rowCountOf(environment, query));
    case 'offset':
      return skipped(frame, rowCountOf(environment, query));
    case 'deduplicate':
      return deduplicate(frame, query.columns);
    case 'alias': {
      const { name, columns } = query;
      return alias(
        columns
          ? renameAll(
              environment,
              frame,
              columns,
              quoted(name) || 'The relation',
              WRONG_ALIAS_COUNT[query.input.kind],
            )
          : frame,
        name,
      );
    }
    case 'repartition':
      return analyzeRepartition(environment, frame, query.count, query.keys);
    case 'coalesce':
      return coalesced(frame, query.count);
    case 'lateralView':
      return lateralView(environment, frame, query);
    case 'pivot':
      return analyzePivot(environment, frame, query);
    case 'unpivot':
      return analyzeUnpivot(environment, frame, query);
    case 'sample':
      return analyzeSample(environment, frame, query);
    case 'withColumns':
      return withColumns(environment, frame, query.columns);
    case 'rename':
      return rename(environment, frame, query.names);
    case 'toDF':
      return renameAll(environment, frame, query.names, 'toDF');
    case 'drop':
      return drop(environment, frame, query.columns);
    case 'fillMissing':
      return fill(environment, frame, query);
    case 'dropMissing':
      return dropMissing(environment, frame, query.least, query.columns);
    case 'replace':
      return replace(environment, frame, query);
    case 'summary':
      return summarise(environment, frame, query.statistics);
  }
}
