/** What the behaviour tests import as `platform-under-test` in a browser. `on-node.ts` has the same exports. */

import { cdp } from 'vitest/browser';

export { browser as platform } from '../../src/platform/browser/index.ts';

export { pageCompiler as compiler } from '../../src/ui/page-compiler.ts';

export const collectGarbage = () => cdp().send('HeapProfiler.collectGarbage');

/** An object that belongs to the platform and cannot be copied, and what a refusal calls it. */
export const hostObject = { value: document.body, called: 'a DOM node' };

/** What is said of a path that leads to no file. */
export const missingFile = 'could not be fetched';
