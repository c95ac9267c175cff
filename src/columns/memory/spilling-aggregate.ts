/**
 * A hash aggregate for any number of groups. When they outgrow memory, their states so far and the rest of the input are
 * spilled by the hash of the key, and each part is then finished by itself. A group still meets its rows in their first
 * order, so its results are the same to the last bit.
 */

import type { ColumnBatch } from '../batch.ts';
import { type Aggregation, Groups, partialAggregate } from '../operators/aggregate.ts';
import { type Batches, merged } from '../operators/rows.ts';
import { HashPartitions, MAX_SPLITS } from './hash-partitions.ts';
import type { OperatorMemory } from './pool.ts';
import type { SpillFile } from './spill-file.ts';

/** A part whose files are under this share of the limit is not split again, whatever an empty table may take. */
const MIN_SPLIT_SHARE = 1 / 8;

interface Part {
  /** What the groups had gathered before `rows`. */
  readonly states: Batches | readonly ColumnBatch[];
  readonly rows: Batches;
  readonly splits: number;
  readonly limit: number;
}

async function* aggregatePart(
  aggregation: Aggregation,
  part: Part,
  memory: OperatorMemory,
): AsyncGenerator<ColumnBatch> {
  const { keys } = aggregation;
  let groups: Groups | undefined = new Groups(aggregation);
  let spilled: Record<'merge' | 'add', HashPartitions> | undefined;
  for (const [method, batches] of [
    ['merge', part.states],
    ['add', part.rows],
  ] as const) {
    for await (const batch of batches) {
      if (groups && groups.size > 1 && groups.bytes > part.limit) {
        spilled = {
          merge: new HashPartitions([...keys.keys()], part.splits, memory),
          add: new HashPartitions(keys, part.splits, memory),
        };
        for (const states of groups.states()) await spilled.merge.add(states);
        groups = undefined;
      }
      if (groups) groups[method](batch);
      else await spilled?.[method].add(batch);
    }
  }
  if (!spilled) return yield* (groups as Groups).results();
  const [stateFiles, rowFiles] = [await spilled.merge.finish(), await spilled.add.finish()];
  const splits = part.splits + 1;
  for (const [index, states] of stateFiles.entries()) {
    const rows = rowFiles[index] as SpillFile;
    const maySplit = splits < MAX_SPLITS && states.bytes + rows.bytes > MIN_SPLIT_SHARE * memory.limit;
    const limit = maySplit ? memory.limit : Infinity;
    yield* aggregatePart(aggregation, { states: states.read(), rows: rows.read(), splits, limit }, memory);
  }
}

export function spillingAggregate(aggregation: Aggregation, input: Batches, memory: OperatorMemory): Batches {
  const { limit } = memory;
  if (aggregation.mode === 'partial') return partialAggregate(aggregation, input, limit);
  return merged(aggregatePart(aggregation, { states: [], rows: input, splits: 0, limit }, memory));
}
