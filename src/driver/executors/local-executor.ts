import { openSpill } from '../../blocks/spill.ts';
import type { PayloadId } from '../../core/task.ts';
import type { WorkerSource } from '../../worker/sandbox.ts';
import type { Supplier } from '../../worker/supplies.ts';
import { TabExecutor } from '../../worker/tab-executor.ts';
import type { Cluster } from '../cluster.ts';

export const LOCAL_EXECUTOR_ID = 'driver';

/** The driver's own workers. They read its payloads directly, with no link between. */
export function createLocalExecutor(cluster: Cluster, source: WorkerSource): TabExecutor {
  const { payloads, broadcasts, settings } = cluster;
  const supplier: Supplier = {
    isRemote: false,
    async payload(id: PayloadId) {
      const record = broadcasts.withPayload(id);
      // The workers do not wait for the blocks, but what they got is reported in the blocks' sizes.
      void record?.sealed.then(() => {
        for (let block = 0; block < record.blockCount; block++) {
          broadcasts.noteReceived(record, block, LOCAL_EXECUTOR_ID, 'driver', null);
        }
      });
      return (await payloads.find(id)).read();
    },
    output: async ({ holder, id, start, end }) => cluster.executors.get(holder)?.read(id, start, end),
  };
  return new TabExecutor({
    id: LOCAL_EXECUTOR_ID,
    name: 'This tab',
    workers: settings.workers,
    memoryBudget: settings.memoryBudget,
    source,
    supplier,
    spill: openSpill(),
    onNews: (news) => cluster.hear(LOCAL_EXECUTOR_ID, news),
  });
}
