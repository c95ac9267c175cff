/** How a shipped value finds what it names in an imported module. */

import type { Callable } from '../../core/shipping/classes.ts';
import type { ExportPath, ImportLink } from '../../core/shipping/imports.ts';
import type { UnpackHost } from '../../core/shipping/package-values.ts';
import { classIds, evaluateUserCode, LiveBinding, registerClass, standIn } from './unpack-function.ts';

export const unpackHost: UnpackHost = {
  evaluate: evaluateUserCode,
  standIn,
  shareClass(copy, same) {
    const classId = typeof same === 'number' ? same : classIds.get(same?.prototype as object);
    for (const fn of [copy, same]) if (classId && typeof fn === 'function') registerClass(fn, classId);
  },
};

export function importFrom(namespace: object, { path, classes, isLive }: ImportLink): unknown {
  const at = (steps: ExportPath): unknown =>
    steps.reduce((holder: unknown, key) => Reflect.get(Object(holder), key), namespace);
  for (const [classPath, classId] of classes) {
    const prototype = (at(classPath) as Callable | undefined)?.prototype;
    if (prototype) classIds.set(prototype, classId);
  }
  return isLive ? new LiveBinding(() => at(path)) : at(path);
}
