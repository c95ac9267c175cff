import { type ColumnBatch, type ColumnVector, valueAt } from '../../columns/batch.ts';
import type { Expression } from '../../columns/expression.ts';
import { compileProjection } from '../../columns/expressions/compile.ts';
import type { Value } from '../../columns/types.ts';

/** The value of an expression that reads no column and calls no udf. */
export function constantValue(expression: Expression): Value {
  if (expression.kind === 'literal') return expression.value;
  const project = compileProjection([expression], [], { udfs: {}, longs: 'number' });
  return valueAt((project({ length: 1, columns: [] }) as ColumnBatch).columns[0] as ColumnVector, 0);
}
