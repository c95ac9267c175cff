import type { Call, Expression } from '../expression.ts';
import type { DataType, Value } from '../types.ts';

/** Makes the function that generated code calls for each row. A NULL argument gives NULL without a call. */
export type ScalarFunction = (call: Call) => (...values: never[]) => Value;

export type ScalarFunctions = Readonly<Record<string, ScalarFunction>>;

export function operandType(call: Call, index = 0): DataType {
  return (call.args[index] as Expression).type;
}

/** Caches the result for the last pattern, since a pattern is nearly always the same from row to row. */
export function rememberingLast<Result>(prepare: (pattern: string) => Result): (pattern: string) => Result {
  let last: { pattern: string; result: Result } | undefined;
  return (pattern) => {
    if (last?.pattern !== pattern) last = { pattern, result: prepare(pattern) };
    return last.result;
  };
}
