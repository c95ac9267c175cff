/** The reduce side of a shuffle. Sections arrive in the order of their map partitions, so a rerun is the same. */

import { readPieces } from '../../core/codec/records.ts';
import { Table } from '../../core/codec/table.ts';
import { KeyIndex } from '../../core/key-index.ts';
import type { Gather } from '../../core/task.ts';
import type { UpdateBuffer } from './accumulators.ts';
import { CombineTable } from './combine-table.ts';
import type { Fragment } from './loop.ts';
import { LazyRecords, type Piece } from './pieces.ts';
import { Pipeline } from './pipeline.ts';
import type { WorkerEnv } from './worker-env.ts';

type Sections = AsyncIterable<Uint8Array>;

/** @param sides the sections of each shuffle that is read: one, or one for each side of a join */
export async function* gather(
  how: Gather,
  sides: Sections[],
  updates: UpdateBuffer,
  env: WorkerEnv,
): AsyncGenerator<Piece> {
  const sections = sides[0] as Sections;
  switch (how.kind) {
    case 'records':
    case 'pairs':
      yield* entries(sections, env);
      return;
    case 'combine': {
      const table = new CombineTable(how.combiner, 'a by-key operator', updates, env);
      await drain(sections, env, table);
      yield pairs(table.index.keys, table.totals);
      return;
    }
    case 'group': {
      const index = new KeyIndex();
      const groups = await group(sections, index, env);
      yield pairs(index.keys, groups);
      return;
    }
    case 'sort': {
      const consumer = { each: '$.keys.push(x[0]); $.values.push(x[1]);', keys: [], values: [] };
      await drain(sections, env, consumer);
      const { sortedPositions } = await import('../../core/sorted-positions.ts');
      yield pairs(consumer.keys, consumer.values, sortedPositions(consumer.keys, how.ascending));
      return;
    }
    case 'join': {
      const index = new KeyIndex();
      const groups: (unknown[] | undefined)[][] = [];
      for (const side of sides) groups.push(await group(side, index, env));
      const { joined } = await import('./pairings.ts');
      yield new LazyRecords(joined(how.how, index.keys, groups));
    }
  }
}

async function* entries(sections: Sections, env: WorkerEnv): AsyncGenerator<Piece> {
  for await (const section of sections) yield* readPieces(section, env);
}

function drain(sections: Sections, env: WorkerEnv, consumer: Fragment): Promise<void> {
  return new Pipeline(entries(sections, env), undefined, env.accumulators).drain(consumer);
}

/** The values of each key, by the key's number in `index`. A key that this side lacks has none. */
async function group(
  sections: Sections,
  index: KeyIndex,
  env: WorkerEnv,
): Promise<(unknown[] | undefined)[]> {
  const groups: (unknown[] | undefined)[] = index.keys.map(() => undefined);
  const each = `const $slot = $.index.findOrAdd(x[0]), $values = $.groups[$slot];
    if ($values) $values.push(x[1]); else $.groups[$slot] = [x[1]];`;
  const consumer = { each, index, groups };
  await drain(sections, env, consumer);
  return groups;
}

function pairs(keys: unknown[], values: unknown[], order?: Int32Array): Table {
  const columns = [keys, values].map((column) => ({ values: column, codes: order }));
  return new Table(keys.length, { keys: null, parts: [null, null] }, columns);
}
