/** Imported modules in a worker. Each is evaluated once, and keeps its own state from task to task. */

import { TabclusterError } from '../../core/errors.ts';
import { type ModuleBlock, ModuleLoader } from '../../core/modules.ts';
import type { Callable } from '../../core/shipping/classes.ts';
import type { ExportPath, ImportLink } from '../../core/shipping/imports.ts';
import { TaskContext } from '../../core/task-context.ts';
import { mounts, outsideMounts } from './mount-hooks.ts';
import { classIds, evaluateUserCode, LiveBinding } from './unpack-function.ts';

const loader = new ModuleLoader({
  evaluate: evaluateUserCode,
  importUrl: (specifier, importer) =>
    mounts?.importUrl(specifier, importer) ?? Promise.reject(outsideMounts(specifier)),
  provide: (specifier) =>
    specifier === 'tabcluster'
      ? {
          TaskContext,
          TabclusterError,
          closure: <Values>(values: Values, build: (values: Values) => unknown) => build(values),
        }
      : {},
});

/** Gives the module's namespace. */
export function loadModuleBlock(bytes: Uint8Array): object {
  const { entry, graph, keys }: ModuleBlock = JSON.parse(new TextDecoder().decode(bytes.slice()));
  return loader.import(entry, graph, keys);
}

export function importFrom(namespace: object, { path, classes, isLive }: ImportLink): unknown {
  const at = (steps: ExportPath): unknown =>
    steps.reduce((holder: unknown, key) => Reflect.get(Object(holder), key), namespace);
  for (const [classPath, classId] of classes) {
    const prototype = (at(classPath) as Callable | undefined)?.prototype;
    if (prototype) classIds.set(prototype, classId);
  }
  return isLive ? new LiveBinding(() => at(path)) : at(path);
}
