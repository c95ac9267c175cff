/** How a shipped value finds what it names in an imported module. */

import type { Callable } from '../../core/shipping/classes.ts';
import type { ExportPath, ImportLink } from '../../core/shipping/imports.ts';
import { classIds, LiveBinding } from './unpack-function.ts';

export function importFrom(namespace: object, { path, classes, isLive }: ImportLink): unknown {
  const at = (steps: ExportPath): unknown =>
    steps.reduce((holder: unknown, key) => Reflect.get(Object(holder), key), namespace);
  for (const [classPath, classId] of classes) {
    const prototype = (at(classPath) as Callable | undefined)?.prototype;
    if (prototype) classIds.set(prototype, classId);
  }
  return isLive ? new LiveBinding(() => at(path)) : at(path);
}
