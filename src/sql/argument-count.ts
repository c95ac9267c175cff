import { noMoreArguments } from '../driver/arguments.ts';

const COUNTS = ['no arguments', 'one argument', 'two arguments'];

/**
 * Makes methods refuse arguments past their last. No compiler checks a job script, and `filter(a, b)` would
 * otherwise drop a condition in silence. The methods must have neither default nor rest parameters.
 */
export function refuseExtraArguments(prototype: object, names: readonly string[]): void {
  for (const name of names) {
    const method: (...given: unknown[]) => unknown = Reflect.get(prototype, name);
    const takes = COUNTS[method.length] ?? `${method.length} arguments`;
    Object.defineProperty(prototype, name, {
      value(this: unknown, ...given: unknown[]) {
        noMoreArguments(name, takes, given.slice(method.length));
        return method.apply(this, given);
      },
    });
  }
}
