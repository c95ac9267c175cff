import { counted } from '../../core/counted.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { overlap } from '../../core/overlap.ts';
import { type ColumnVector, valueAt } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { EvaluationContext, Expression } from '../expression.ts';
import { checkedFromJs, isList, toJs } from '../js-values.ts';
import { typeText } from '../type-text.ts';
import type { Value } from '../types.ts';

export type UdfCall = Extract<Expression, { kind: 'udf' }>;

/** A result that is a promise only where a udf had to be awaited. */
export type Eventual<Result> = Result | Promise<Result>;

export function whenReady<Result, Next>(
  result: Eventual<Result>,
  next: (result: Result) => Eventual<Next>,
): Eventual<Next> {
  return result instanceof Promise ? result.then(next) : next(result);
}

/** Gives a user's function each row of its arguments' columns once. */
export function udfRunner(
  udf: UdfCall,
  environment: EvaluationContext,
): (args: readonly ColumnVector[], length: number) => Eventual<ColumnVector> {
  const fn = environment.udfs[udf.id];
  if (!fn) throw new Error(`The udf ${udf.name} was not shipped.`);
  const readers = udf.args.map((arg, index) =>
    toJs(
      arg.type,
      environment,
      arg.kind === 'attribute' && arg.id >= 0 ? arg.name : `argument ${index + 1} of ${udf.name}`,
    ),
  );
  const misuse = (problem: string): Error =>
    new TabclusterError('BAD_INPUT', `The udf ${udf.name} ${problem}`);
  const { concurrency, batchSize } = udf.calls;
  const mismatch = (value: unknown, wanted: string): Error => {
    const advice =
      value instanceof Promise
        ? 'Await it in the function, as with Promise.all.'
        : `Convert the result, or give F.${batchSize ? 'batchUdf' : 'udf'} another return type.`;
    return misuse(
      `is declared to return ${typeText(udf.type)}, but ${describe(value)} is not ${wanted}. ${advice}`,
    );
  };
  const checked = checkedFromJs(udf.type, { mismatch, refusesOtherNames: true });

  const awaitAll = async (
    first: number,
    count: number,
    call: (index: number) => Promise<void>,
  ): Promise<void> => {
    const failure = await overlap(count - first, concurrency, (index) => call(first + index));
    if (failure) throw failure.thrown;
  };

  if (batchSize) {
    return async (columns, length) => {
      const results: Value[] = new Array(length).fill(null);
      await awaitAll(0, Math.ceil(length / batchSize), async (batch) => {
        const start = batch * batchSize;
        const rows = Math.min(batchSize, length - start);
        const arrays = readers.map((read, index) =>
          Array.from({ length: rows }, (_, row) =>
            read(valueAt(columns[index] as ColumnVector, start + row)),
          ),
        );
        const values = await fn(...arrays);
        if (!isList(values) || values.length !== rows) {
          const given = isList(values) ? counted(values.length, 'value') : describe(values);
          throw misuse(
            `must return an array with one value for each row, but for ${counted(rows, 'row')} it returned ${given}.`,
          );
        }
        for (let row = 0; row < rows; row++) results[start + row] = checked(values[row]);
      });
      return columnOf(udf.type, results);
    };
  }

  return (columns, length) => {
    const results: Value[] = [];
    const args: unknown[] = readers.map(() => null);
    const callFor = (row: number): unknown => {
      for (let index = 0; index < args.length; index++)
        args[index] = readers[index]?.(valueAt(columns[index] as ColumnVector, row));
      return fn(...args);
    };
    const awaitFrom = async (first: number, promise: Promise<unknown>): Promise<ColumnVector> => {
      await awaitAll(first, length, async (row) => {
        results[row] = checked(await (row === first ? promise : callFor(row)));
      });
      return columnOf(udf.type, results);
    };
    for (let row = 0; row < length; row++) {
      const result = callFor(row);
      if (result instanceof Promise) return awaitFrom(row, result);
      results.push(checked(result));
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
