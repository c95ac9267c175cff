/** Checks on what callers pass in. JavaScript callers have no compiler to stop them. */

import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import { MAX_PARTITIONS } from '../core/limits.ts';
import { isNative } from '../core/shipping/classes.ts';

/** @param wanted completes "x must be …" */
export function badArgument(name: string, wanted: string, value: unknown): TabclusterError {
  const hint = value instanceof Promise ? ' Await it first.' : '';
  return new TabclusterError('BAD_INPUT', `${name} must be ${wanted}, but is ${describe(value)}.${hint}`);
}

export function wholeNumber(
  name: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return value as number;
  const range =
    max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max.toLocaleString('en')}`;
  throw badArgument(name, `a whole number ${range}`, value);
}

export function partitionCount(operator: string, value: unknown): number {
  return wholeNumber(`The partition count of ${operator}`, value, 1, MAX_PARTITIONS);
}

export function finiteNumber(name: string, value: unknown): number {
  if (Number.isFinite(value)) return value as number;
  throw badArgument(name, 'a finite number', value);
}

export function text(name: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw badArgument(name, 'a string', value);
}

export function optionalText(name: string, value: unknown): string | undefined {
  return value === undefined ? undefined : text(name, value);
}

export function optionalFlag(name: string, value: unknown): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value;
  throw badArgument(name, 'true or false', value);
}

export function flag(name: string, value: unknown, fallback: boolean): boolean {
  return optionalFlag(name, value) ?? fallback;
}

export function iterable<Item>(name: string, value: Iterable<Item>): Iterable<Item> {
  if (Symbol.iterator in Object(value)) return value;
  throw badArgument(name, 'an array or another iterable', value);
}

/** Refuses a comparator from habit with `Array.sort`: its keys would all be `NaN`, and nothing would be sorted. */
export function sortKey(operator: string, fn: unknown): unknown {
  if (typeof fn !== 'function' || fn.length < 2 || isNative(fn)) return fn;
  const advice = 'Give it a function from one record to its key, such as (row) => row.price.';
  throw new TabclusterError('BAD_INPUT', `${operator} takes a key function, not a comparator. ${advice}`);
}

/** Refuses arguments past the last, which JavaScript would ignore. `takes` completes "x takes …". */
export function noMoreArguments(operator: string, takes: string, more: readonly unknown[]): void {
  const extra = more.find((value) => value !== undefined);
  if (extra === undefined) return;
  throw new TabclusterError(
    'BAD_INPUT',
    `${operator} takes ${takes}, but was also given ${describe(extra)}.`,
  );
}

/** An RDD, a signal or a `Map` has no keys of its own, so it would pass for no options at all. */
function isOtherInstance(value: object, known: readonly string[]): boolean {
  const prototype = Object.getPrototypeOf(value);
  const isPlain = prototype === null || Object.getPrototypeOf(prototype) === null;
  return !isPlain && !known.some((key) => key in value);
}

/** Refuses a misspelt option, and a positional argument from habit with Spark, which would both be ignored. */
export function knownOptions<Options extends object>(
  operator: string,
  options: Options | undefined,
  ...known: (keyof Options & string)[]
): Partial<Options> {
  if (options === undefined) return {};
  const list = known.join(', ');
  if (typeof options !== 'object' || options === null || isOtherInstance(options, known)) {
    throw badArgument(`The options of ${operator}`, `an object such as { ${list} }`, options);
  }
  const unknown = Object.keys(options).find((key) => !(known as string[]).includes(key));
  if (unknown === undefined) return options;
  throw new TabclusterError(
    'BAD_INPUT',
    `${operator} has no option ${describe(unknown)}. Its options are: ${list}.`,
  );
}

export function checkpointName(name: unknown): string | undefined {
  if (name === undefined || (typeof name === 'string' && name !== '')) return name;
  throw badArgument("A checkpoint's name", 'a string that is not empty', name);
}
