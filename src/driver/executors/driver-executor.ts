import { openSpill } from '../../blocks/spill.ts';
import type { PayloadId } from '../../core/task.ts';
import type { BlockTransfer } from '../../worker/block-manager.ts';
import { LocalExecutor } from '../../worker/local-executor.ts';
import type { WorkerSource } from '../../worker/sandbox.ts';
import type { Cluster } from '../cluster.ts';

export const DRIVER_EXECUTOR_ID = 'driver';

/** The driver's own workers. They read its payloads directly, with no link between. */
export function createDriverExecutor(cluster: Cluster, source: WorkerSource): LocalExecutor {
  const { payloads, broadcasts, settings } = cluster;
  const transfer: BlockTransfer = {
    isRemote: false,
    async payload(id: PayloadId) {
      const record = broadcasts.withPayload(id);
      // The workers do not wait for the blocks, but what they got is reported in the blocks' sizes.
      void record?.sealed.then(() => {
        for (let block = 0; block < record.blockCount; block++) {
          broadcasts.noteReceived(record, block, DRIVER_EXECUTOR_ID, 'driver', null);
        }
      });
      return (await payloads.find(id)).read();
    },
    output: async ({ holder, id, start, end }) => cluster.executors.get(holder)?.read(id, start, end),
  };
  return new LocalExecutor({
    id: DRIVER_EXECUTOR_ID,
    name: 'This tab',
    workers: settings.workers,
    memoryBudget: settings.memoryBudget,
    source,
    transfer,
    spill: openSpill(),
    onEvent: (event) => cluster.receive(DRIVER_EXECUTOR_ID, event),
  });
}
