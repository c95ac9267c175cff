import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { EvaluationContext, Expression } from '../expression.ts';
import { checkedFromJs, toJs } from '../js-values.ts';
import { typeText } from '../type-text.ts';
import type { Value } from '../types.ts';

export type UdfCall = Extract<Expression, { kind: 'udf' }>;

/** Calls a user's function once for each row of its arguments' columns. */
export function udfRunner(
  udf: UdfCall,
  environment: EvaluationContext,
): (args: readonly ColumnVector[], length: number) => ColumnVector {
  const fn = environment.udfs[udf.id];
  if (!fn) throw new Error(`The udf ${udf.name} was not shipped.`);
  const readers = udf.args.map((arg, index) =>
    toJs(
      arg.type,
      environment.longs,
      arg.kind === 'attribute' && arg.id >= 0 ? arg.name : `argument ${index + 1} of ${udf.name}`,
    ),
  );
  const mismatch = (value: unknown, wanted: string): Error => {
    const advice =
      value instanceof Promise
        ? 'A udf cannot be async: use mapPartitions on df.rdd for that.'
        : 'Convert the result, or give F.udf another return type.';
    const problem = `The udf ${udf.name} is declared to return ${typeText(udf.type)}, but ${describe(value)} is not ${wanted}.`;
    return new TabclusterError('BAD_INPUT', `${problem} ${advice}`);
  };
  const checked = checkedFromJs(udf.type, { mismatch, refusesOtherNames: true });
  return (columns, length) => {
    const results: Value[] = [];
    const args: unknown[] = readers.map(() => null);
    for (let row = 0; row < length; row++) {
      for (let index = 0; index < args.length; index++)
        args[index] = readers[index]?.(valueAt(columns[index] as ColumnVector, row));
      results.push(checked(fn(...args)));
    }
    return columnOf(udf.type, results);
  };
}

/**
 * A key that is equal for two calls of one udf with the same arguments, such as the two that `between` makes of one.
 */
export function udfKey(udf: UdfCall): string {
  return JSON.stringify([udf.id, udf.args], (_, value: unknown) =>
    typeof value === 'bigint' || typeof value === 'number'
      ? [Object.is(value, -0) ? '-0' : String(value)]
      : value,
  );
}
