import { announceTotal, merging } from '../../driver/jobs/counting.ts';
import { RddNode, type Shuffle } from '../../driver/lineage.ts';

/**
 * Counts the accumulator updates behind an RDD whose result was reused, where a reset has dropped them. Tasks do
 * that for their own lineage, which does not include the job that made a broadcast.
 */
export function replayUpdates(rdd: RddNode): void {
  const { hasReset, cluster } = rdd.owner;
  if (!hasReset) return;
  const vertices = new Set<RddNode | Shuffle>([rdd]);
  for (const vertex of vertices) {
    const isNode = vertex instanceof RddNode;
    for (const input of isNode ? [...vertex.parents, ...vertex.shuffles] : [vertex.parent])
      vertices.add(input);
    const { partitions } = isNode ? vertex : vertex.parent;
    for (const ledger of vertex.ledgers) {
      let change = 0;
      for (let partition = 0; partition < partitions; partition++)
        change += merging(ledger, () => ledger.replay(vertex, partition));
      if (change !== 0) announceTotal(cluster.events, ledger, null, change);
    }
  }
}
