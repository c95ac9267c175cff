/** What the analyzer asks of a session. Everything else that it needs is in the query. */

import type { Field, TypeRules, Value } from '../../columns/types.ts';
import type { Udf } from '../expressions/syntax.ts';
import type { LogicalPlan } from '../plan/logical.ts';
import type { QueryOf } from './query.ts';

/** Finds what a query names. `View` is a view as the analyzer left it. */
export interface Catalog<View> {
  readonly types: TypeRules;
  /** The temporary view of that name, in any letter case. */
  view(name: string): View | undefined;
  viewNames(): readonly string[];
  /** The udf that was registered under that name, in any letter case. */
  registeredUdf(name: string): Udf | undefined;
  /** Whether the udf with that snapshot holds an accumulator. */
  holdsAccumulator(snapshot: number): boolean;
  /** A scan of the input with that id. */
  input(id: number): LogicalPlan;
  /** A scan of the numbers of a range. */
  range(range: QueryOf<'range'>): LogicalPlan;
  /** A scan of rows that are written in the query. */
  rows(fields: readonly Field[], rows: readonly (readonly Value[])[]): LogicalPlan;
  warn(message: string): void;
}
