import { type ColumnBatch, type ColumnVector, valueAt } from '../../columns/batch.ts';
import type { Expression } from '../../columns/expression.ts';
import { compileProjection } from '../../columns/expressions/compile.ts';
import type { DataType, Value } from '../../columns/types.ts';
import { type CallSite, isConstant } from './call-site.ts';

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

/** The value of a call's argument, cast to `type`. It must be the same for every row. */
export function constantAt(site: CallSite, index: number, type: DataType): Value {
  const value = constantValue(site.as(index, type));
  if (value !== undefined) return value;
  throw site.mismatch('NON_FOLDABLE_INPUT', `argument ${index + 1} must be a constant`);
}
