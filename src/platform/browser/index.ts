import { openSpill } from '../../blocks/spill.ts';
import type { PeerPlatform } from '../platform.ts';
import { openWebFile } from '../web-file.ts';
import { openSandbox } from './sandbox.ts';

export const browser: PeerPlatform = {
  sendsBlobs: true,
  get cores() {
    return globalThis.navigator?.hardwareConcurrency ?? 2;
  },
  executorName: 'This tab',
  openWorkers: openSandbox,
  openSpill,
  async openCheckpoints() {
    const { IdbCheckpointStore } = await import('../../blocks/idb-checkpoint-store.ts');
    return new IdbCheckpointStore();
  },
  openFile: openWebFile,
  openOutput: async (out) => (await import('./page-output.ts')).pageOutput(out),
  moduleForPeers: async (module) => module,
  watchUncaught({ onError, onRejection }, signal) {
    addEventListener('error', (event) => onError(event.error ?? event.message), { signal });
    addEventListener(
      'unhandledrejection',
      (event) => {
        event.preventDefault();
        onRejection(event.reason);
      },
      { signal },
    );
  },
  async openCache(budget) {
    const { openBlockCache } = await import('../../blocks/idb-cache.ts');
    return openBlockCache({ budget });
  },
};
