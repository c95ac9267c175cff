import type { Fragment } from './loop.ts';

/** A consumer that reduces a partition to a few records. */
export interface Summariser extends Fragment {
  result(): unknown[];
}

/** A total that lives in a local variable of the loop, where the engine keeps it in a register. */
export const LOCAL_TOTAL = { before: 'let $total = $.total;', after: '$.total = $total;' };

/** Lets an object literal keep its own fields while it is checked as a summariser. */
export function summariser<Fields>(fields: Fields & Summariser & ThisType<Fields>): Summariser {
  return fields;
}
