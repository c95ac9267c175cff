import type { Udf } from './syntax.ts';

/** The udf behind each function that `F.udf` or `F.batchUdf` made, so that it can be registered for SQL text. */
export const udfsOfFunctions = new WeakMap<object, Udf>();
