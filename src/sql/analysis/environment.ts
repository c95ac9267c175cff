import type { Attribute, Expression } from '../../columns/expression.ts';
import type { Catalog } from '../query/catalog.ts';
import type { Query } from '../query/query.ts';
import type { DataFramePlan, Reference } from './dataframe-plan.ts';

/** The queries around a subquery. */
export interface OuterScope {
  /** Finds one of their columns. */
  readonly lookUp: (reference: Reference) => { attribute: Attribute; rest: readonly string[] } | undefined;
  /** The names of the columns of the nearest relation that has that alias. */
  columnsOf(qualifier: string): readonly string[];
  /** Turns their columns in a resolved expression, and each aggregate of those alone, into `outer` nodes. */
  capture(expression: Expression): Expression;
}

/** What the names in one part of a query can refer to, beside the columns of that part's input. */
export interface Environment {
  readonly catalog: Catalog<DataFramePlan>;
  /** Analyses another query, such as an input of this one. */
  analyze(query: Query, environment: Environment): DataFramePlan;
  /** The common table expressions in scope, by their names in lower case. */
  readonly tables?: ReadonlyMap<string, DataFramePlan | 'recursive'>;
  /** Set in a subquery. A name is looked for there last. */
  readonly outer?: OuterScope;
}
