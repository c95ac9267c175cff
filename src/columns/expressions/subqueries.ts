import type { Value } from '../types.ts';
import { dataError } from './data-error.ts';
import { type ScalarFunctions, takingNulls } from './scalar-function.ts';

export const SUBQUERY_FUNCTIONS: ScalarFunctions = {
  /** The value of a scalar subquery, given how many rows it has and the first of them. */
  only_value: takingNulls(() => (rows: number, first: Value) => {
    if (rows <= 1) return first;
    throw dataError(
      'SCALAR_SUBQUERY_TOO_MANY_ROWS',
      `A subquery that is used as a value gave ${rows} rows. Aggregate them, or add LIMIT 1.`,
    );
  }),
};
