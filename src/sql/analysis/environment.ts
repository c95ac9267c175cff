import type { Attribute } from '../../columns/expression.ts';
import type { Catalog } from '../query/catalog.ts';
import type { Query } from '../query/query.ts';
import type { DataFramePlan, Reference } from './dataframe-plan.ts';

/** What the names in one part of a query can refer to, beside the columns of that part's input. */
export interface Environment {
  readonly catalog: Catalog<DataFramePlan>;
  /** Analyses another query, such as an input of this one. */
  analyze(query: Query, environment: Environment): DataFramePlan;
  /** The common table expressions in scope, by their names in lower case. */
  readonly tables?: ReadonlyMap<string, DataFramePlan | 'recursive'>;
  /** In a subquery: finds a column of the queries around it. It is asked last. */
  readonly outer?: (reference: Reference) => { attribute: Attribute; rest: readonly string[] } | undefined;
}
