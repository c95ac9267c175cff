import { CAPTURE, type CaptureRecord } from '../capture-record.ts';
import { describe } from '../describe.ts';
import { TabclusterError } from '../errors.ts';

/**
 * Names what a function captures, for code that is built without the source transform.
 *
 * ```ts
 * rdd.map(closure({ prices }, ({ prices }) => (row) => prices.value.get(row.item)));
 * ```
 */
export function closure<Values extends object, Fn extends (...args: never[]) => unknown>(
  values: Values,
  build: (values: Values) => Fn,
): Fn {
  if (typeof values !== 'object' || values === null || typeof build !== 'function') {
    const given = `${describe(values)} and ${describe(build)}`;
    throw new TabclusterError('BAD_INPUT', `closure takes an object and a function, but was given ${given}.`);
  }
  const keys = Object.keys(values);
  const slots = keys.map((_, index) => `value${index}`);
  const names = ['build', 'keys', ...slots];
  const record: CaptureRecord = {
    site: {
      source: `build(Object.freeze(Object.fromEntries([${slots}].map((value, index) => [keys[index], value]))))`,
      file: '',
      line: 1,
      names,
      eager: names,
    },
    labels: ['closure', 'closure', ...keys],
    read: (index) => (index < 2 ? [build, keys][index] : values[keys[index - 2] as keyof Values]),
  };
  let built: Fn | undefined;
  const fn = (...args: never[]): unknown => {
    built ??= build(values);
    return built(...args);
  };
  return Object.defineProperty(fn, CAPTURE, { value: record }) as Fn;
}
