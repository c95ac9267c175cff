import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import { nameOf } from '../blob-file.ts';
import { pathsIn } from '../paths/path-finder.ts';
import type { Platform } from '../platform.ts';
import { openWebFile } from '../web-file.ts';
import { DiskCheckpointStore } from './disk-checkpoint-store.ts';
import { openDiskFile, pathOf } from './disk-file.ts';
import { DiskSpill } from './disk-spill.ts';
import { diskTree } from './disk-tree.ts';
import { mountedPath } from './mounted-path.ts';
import { identifyPackage } from './package-identity.ts';
import { shipNodePackageValues } from './package-values.ts';
import { profileFile } from './profile.ts';
import { threads } from './threads.ts';

/** `plugins/peer-modules.ts`, by its name in package.json. It needs esbuild, which no app's bundle should take in. */
const PEER_MODULES = '#peer-modules';

shipNodePackageValues();

export const node: Platform = {
  sendsBlobs: false,
  get cores() {
    return availableParallelism();
  },
  executorName: 'This process',
  openWorkers: async () => threads,
  openSpill: () => new DiskSpill(),
  openCheckpoints: async (profile) =>
    profile === undefined ? undefined : new DiskCheckpointStore(resolve(profile, 'checkpoints')),
  identifyPackage,
  async openFile(source, signal, options) {
    const path = pathOf(source);
    if (path === undefined) return openWebFile(source, signal, options);
    return openDiskFile(path, source instanceof Blob ? nameOf(source) : String(source));
  },
  paths: pathsIn(diskTree),
  openOutput: async (out = '.') => new (await import('./disk-output.ts')).DiskOutput(out),
  async openMounted(source, name) {
    const path = await mountedPath(source, name);
    return path === undefined ? undefined : openDiskFile(path, basename(path));
  },
  loadNetwork: async () => (await import('./network.ts')).nodeNetwork,
  profileFile,
  async moduleForPeers(module) {
    if (Object.values(module.graph).every(({ native, path }) => !native?.importedAs && !path)) return module;
    const { moduleForPeers } = await import(/* @vite-ignore */ /* webpackIgnore: true */ PEER_MODULES);
    return moduleForPeers(module);
  },
  watchUncaught({ onError, onRejection }, signal) {
    process.on('uncaughtException', onError).on('unhandledRejection', onRejection);
    signal.addEventListener('abort', () => {
      process.off('uncaughtException', onError).off('unhandledRejection', onRejection);
    });
  },
};
