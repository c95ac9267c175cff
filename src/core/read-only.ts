import { TabclusterError } from './errors.ts';
import { ValueMap } from './value-map.ts';

const ADVICE =
  'What a task captures or reads from a broadcast is a read-only copy. Use an accumulator to report to the ' +
  'driver, mapPartitions for scratch state, sc.resource for what each worker sets up once, or make a copy to change.';

export function readOnlyError(what: string): TabclusterError {
  return new TabclusterError('READ_ONLY', `${what}. ${ADVICE}`);
}

/** How V8, SpiderMonkey and JavaScriptCore word a write to a frozen object. */
const FROZEN_WRITE = [
  /^Cannot (assign to read only property|delete property|redefine property|remove|(add|define) property .* not extensible)/,
  /^(".*"|\d+) is read-only$|^can't define .* (not extensible|non-writable length)|^property .* is non-configurable/,
  /^Attempt(ed|ing) to (assign to readonly property|define property on object that is not extensible)/,
  /^Unable to delete property/,
];

export function isFrozenWrite(thrown: unknown): thrown is TypeError {
  return thrown instanceof TypeError && FROZEN_WRITE.some((wording) => wording.test(thrown.message));
}

/** For each kind whose contents freezing does not reach, a prototype whose writing methods throw. */
const guards = new Map<object, object>();
const guarded = new Map<object, object>();

for (const [kind, name] of [
  [Map, 'Map'],
  [ValueMap, 'Map'],
  [Set, 'Set'],
  [Date, 'Date'],
] as const) {
  const guard: object = Object.create(kind.prototype);
  const methods = Object.getOwnPropertyNames((kind === ValueMap ? Map : kind).prototype);
  for (const method of methods.filter((key) => /^(set|add$|delete$|clear$|getOrInsert)/.test(key))) {
    Object.defineProperty(guard, method, {
      value() {
        throw readOnlyError(`Cannot call ${method}() on this ${name} in a task`);
      },
    });
  }
  guards.set(kind.prototype, guard);
  guarded.set(guard, kind.prototype);
}

/** Makes writes to one object throw, but not writes to what it holds. False if that cannot be done. */
export function makeReadOnly(value: object): boolean {
  // A regular expression writes its own lastIndex, and a typed array cannot be frozen.
  if (value instanceof RegExp) return !value.global && !value.sticky;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return false;
  const guard = guards.get(Object.getPrototypeOf(value));
  if (guard) Object.setPrototypeOf(value, guard);
  Object.freeze(value);
  return true;
}

/** The prototype that an object had before it was made read-only. */
export function builtInPrototypeOf(prototype: object): object {
  return guarded.get(prototype) ?? prototype;
}
