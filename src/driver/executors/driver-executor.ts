import type { Executor } from '../../core/executor.ts';
import type { Platform } from '../../platform/platform.ts';
import type { BlockTransfer } from '../../worker/block-manager.ts';
import { LocalExecutor } from '../../worker/local-executor.ts';
import { type Mounts, mountServiceOf } from '../mounts/mounts.ts';
import type { Settings } from '../options.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import type { Payloads } from '../shipping/payloads.ts';
import type { ExecutorRegistry } from './executor-registry.ts';
import type { SchedulerBackend } from './scheduler-backend.ts';

export const DRIVER_EXECUTOR_ID = 'driver';

interface Dependencies {
  settings: Pick<Settings, 'workers' | 'memoryBudget' | 'allowNetwork'>;
  payloads: Pick<Payloads, 'find' | 'blobOf'>;
  broadcasts: Pick<BroadcastManager, 'withPayload' | 'noteReceived'>;
  executors: Pick<ExecutorRegistry, 'get'>;
  mounts: ReadonlyMap<number, Mounts>;
  backend: Pick<SchedulerBackend, 'receive'>;
}

/** Starts the driver's own workers, which read its payloads with no link between. It resolves once one is ready. */
export async function startDriverExecutor(
  platform: Platform,
  { settings, payloads, broadcasts, executors, mounts, backend }: Dependencies,
): Promise<Executor> {
  const transfer: BlockTransfer = {
    isRemote: false,
    async payload(id) {
      const record = broadcasts.withPayload(id);
      // The workers do not wait for the blocks, but what they got is reported in the blocks' sizes.
      void record?.sealed.then(() => {
        for (let block = 0; block < record.blockCount; block++) {
          broadcasts.noteReceived(record, block, DRIVER_EXECUTOR_ID, 'driver', null);
        }
      });
      return (await payloads.find(id)).read();
    },
    blob: (file) => (platform.sendsBlobs ? payloads.blobOf(file) : undefined),
    output: async ({ holder, id, start, end }) => executors.get(holder)?.read(id, start, end),
  };
  const executor = new LocalExecutor({
    id: DRIVER_EXECUTOR_ID,
    name: platform.executorName,
    workers: settings.workers,
    memoryBudget: settings.memoryBudget,
    factory: await platform.openWorkers(settings),
    transfer,
    mounts: mountServiceOf(mounts, false),
    spill: platform.openSpill(),
    onEvent: (event) => backend.receive(DRIVER_EXECUTOR_ID, event),
  });
  await executor.ready;
  return executor;
}
