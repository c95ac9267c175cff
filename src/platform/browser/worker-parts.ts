/**
 * Loads what the worker's own code names in an `import()`. A confined worker can load nothing, so it asks its page.
 * `scripts/split-plugin.ts` cuts the code into these parts.
 */

import { type Deferred, deferred } from '../../core/deferred.ts';
import type { PartAnswer } from './web-worker-messages.ts';

declare const embedded: { exports: object; load(name: string): Promise<unknown> };

/** Gives the function that takes the page's answers. */
export function loadPartsBy(ask: (name: string) => void): (answer: PartAnswer) => void {
  const evaluated = new Map([['./core', embedded.exports]]);
  const loading = new Map<string, Deferred<unknown>>();
  embedded.load = (name) => {
    if (!loading.has(name)) ask(name);
    const part = loading.get(name) ?? deferred();
    loading.set(name, part);
    return part.promise;
  };
  return ({ name, chunks, problem }) => {
    const part = loading.get(name);
    if (!chunks) {
      loading.delete(name);
      return part?.reject(
        new Error(`A part of tabcluster that this task needs could not be loaded: ${problem}`),
      );
    }
    for (const [chunk, code] of chunks) {
      if (evaluated.has(chunk)) continue;
      const run = new Function(
        'exports',
        'require',
        'embedded',
        `'use strict';${code}\n//# sourceURL=tabcluster-worker`,
      );
      evaluated.set(chunk, {});
      run(evaluated.get(chunk), (other: string) => evaluated.get(other), embedded);
    }
    part?.resolve(evaluated.get(name));
  };
}
