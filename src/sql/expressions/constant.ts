import { type ColumnBatch, type ColumnVector, valueAt } from '../../columns/batch.ts';
import type { Expression } from '../../columns/expression.ts';
import { compileProjection } from '../../columns/expressions/compile.ts';
import type { Value } from '../../columns/types.ts';
import { isConstant } from './call-site.ts';

/** The value of an expression that reads no row, or `undefined` for any other. It throws if computing it fails. */
export function constantValue(expression: Expression): Value | undefined {
  if (expression.kind === 'literal') return expression.value;
  if (!isConstant(expression)) return undefined;
  // Only a udf makes a projection asynchronous.
  const batch = compileProjection([expression], [], { udfs: {}, longs: 'number' })({
    length: 1,
    columns: [],
  });
  return valueAt((batch as ColumnBatch).columns[0] as ColumnVector, 0);
}
