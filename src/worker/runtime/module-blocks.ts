/** Evaluates the modules that tasks import. Each is evaluated once, and keeps its own state from task to task. */

import { TabclusterError } from '../../core/errors.ts';
import { type ModuleBlock, ModuleLoader } from '../../core/modules.ts';
import { TaskContext } from '../../core/task-context.ts';
import { mounts, outsideMounts } from './mount-hooks.ts';
import { evaluateUserCode } from './unpack-function.ts';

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
