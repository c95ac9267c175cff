/** What was given to a function or its prototype after it was defined, and so is not in its text. */

import { builtInName } from '../builtins.ts';
import { captureOf, type DescriptorSlot } from '../capture-record.ts';
import { type Callable, isClassSyntax, sourceOf } from './classes.ts';

/** One property. Its key travels first, then each of `slots`. */
export interface Addition {
  isStatic: boolean;
  enumerable: boolean;
  slots: DescriptorSlot[];
}

export interface FoundAddition {
  addition: Addition;
  key: string | symbol;
  label: string;
  values: unknown[];
}

const INTRINSIC_STATICS: readonly unknown[] = ['length', 'name', 'prototype', 'arguments', 'caller'];

function canTravel(key: string | symbol): boolean {
  if (typeof key === 'string') return true;
  const registered = Symbol.keyFor(key);
  return registered === undefined ? builtInName(key) !== undefined : !registered.startsWith('tabcluster.');
}

/** @param prototype that of a function whose instances may be in records */
export function additionsTo(fn: Callable, prototype: object | undefined): FoundAddition[] {
  const text = isClassSyntax(fn) ? sourceOf(fn) : '';
  const isDeclared = (value: unknown, holder: object, key: PropertyKey): boolean => {
    if (typeof value !== 'function' || !text.includes(sourceOf(value))) return false;
    const record = captureOf(value);
    return !record || (record.holder === holder && record.key === key);
  };
  const found: FoundAddition[] = [];
  for (const holder of prototype ? [fn, prototype] : [fn]) {
    const isStatic = holder === fn;
    for (const key of Reflect.ownKeys(holder)) {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
      const { enumerable = false } = descriptor;
      const isIntrinsic = isStatic ? !enumerable && INTRINSIC_STATICS.includes(key) : key === 'constructor';
      if (isIntrinsic || !canTravel(key)) continue;
      const filled: DescriptorSlot[] =
        'value' in descriptor ? ['value'] : (['get', 'set'] as const).filter((slot) => descriptor[slot]);
      // A decorator may replace a setter, and leave its getter as the class's text defines it.
      const slots = filled.filter((slot) => enumerable || !isDeclared(descriptor[slot], holder, key));
      if (slots.length === 0) continue;
      const values = slots.map((slot): unknown => descriptor[slot]);
      const label = `${fn.name}${isStatic ? '' : '.prototype'}.${String(key)}`;
      found.push({ addition: { isStatic, enumerable, slots }, key, label, values });
    }
  }
  return found;
}
