import type { Call, Expression } from '../expression.ts';
import type { DataType, Value } from '../types.ts';

/** Makes the function that generated code calls for each row. A NULL argument gives NULL without a call. */
export interface ScalarFunction {
  (call: Call): (...values: never[]) => Value;
  readonly takesNulls?: true;
}

/** Marks a function that is called with NULL arguments too. */
export function takingNulls(make: ScalarFunction): ScalarFunction {
  return Object.assign((call: Call) => make(call), { takesNulls: true } as const);
}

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
