/** What the behaviour tests import as `platform-under-test` in Node. `on-browser.ts` has the same exports. */

import { Session } from 'node:inspector/promises';
import { setImmediate } from 'node:timers/promises';
import { transform } from 'esbuild';

export { node as platform } from '../../src/platform/node/index.ts';

export const compiler = async () => ({ transform });

export async function collectGarbage() {
  await setImmediate();
  const session = new Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  await setImmediate();
  session.disconnect();
}

export const hostObject = { value: new AbortController().signal, called: 'AbortSignal' };

export const missingFile = 'could not be opened: there is no';
