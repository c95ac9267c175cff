/** The reduce side of a shuffle. Sections arrive in the order of their map partitions, so a rerun is the same. */

import { copyValue } from '../../core/codec/copy.ts';
import { Decoder } from '../../core/codec/decoder.ts';
import type { Batch } from '../../core/codec/records.ts';
import { KeyIndex } from '../../core/key-index.ts';
import { sortedPositions } from '../../core/order.ts';
import type { Gather, JoinKind } from '../../core/task.ts';
import { CombineTable } from './combine-table.ts';
import type { Library } from './library.ts';
import { type Piece, Stream } from './loop.ts';
import { Pipeline } from './pipeline.ts';
import type { Scope } from './tallies.ts';

type Sections = AsyncIterable<Uint8Array>;

const BATCH_LENGTH = 4096;

/** @param sides the sections of each shuffle that is read: one, or one for each side of a join */
export async function* gather(
  how: Gather,
  sides: Sections[],
  scope: Scope,
  library: Library,
): AsyncGenerator<Piece> {
  const sections = sides[0] as Sections;
  switch (how.kind) {
    case 'records':
    case 'pairs':
      yield* entries(sections, how.kind, library);
      return;
    case 'combine': {
      const table = new CombineTable(how.combiner, 'a by-key operator', scope, library);
      await new Pipeline(entries(sections, 'pairs', library), undefined, library.tallies).drain(table);
      yield* pairs(table.index.keys, table.totals);
      return;
    }
    case 'group': {
      const index = new KeyIndex();
      const groups = await group(sections, index, library);
      yield* pairs(index.keys, groups);
      return;
    }
    case 'sort': {
      const [keys, values]: [unknown[], unknown[]] = [[], []];
      await eachPair(sections, library, (key, value) => {
        keys.push(key);
        values.push(value);
      });
      yield* pairs(keys, values, sortedPositions(keys, how.ascending));
      return;
    }
    case 'join': {
      const index = new KeyIndex();
      const groups: (unknown[] | undefined)[][] = [];
      for (const side of sides) groups.push(await group(side, index, library));
      yield new Stream(joined(how.how, index.keys, groups));
    }
  }
}

async function* entries(
  sections: Sections,
  kind: 'records' | 'pairs',
  library: Library,
): AsyncGenerator<Batch> {
  for await (const section of sections) {
    const decoder = new Decoder(section, library);
    while (decoder.hasNext) {
      const batch: unknown[] = [];
      while (decoder.hasNext && batch.length < BATCH_LENGTH) {
        batch.push(kind === 'pairs' ? [decoder.next(), decoder.next()] : decoder.next());
      }
      yield batch;
    }
  }
}

async function eachPair(
  sections: Sections,
  library: Library,
  visit: (key: unknown, value: unknown) => void,
): Promise<void> {
  for await (const section of sections) {
    const decoder = new Decoder(section, library);
    while (decoder.hasNext) visit(decoder.next(), decoder.next());
  }
}

/** The values of each key, by the key's number in `index`. A key that this side lacks has none. */
async function group(
  sections: Sections,
  index: KeyIndex,
  library: Library,
): Promise<(unknown[] | undefined)[]> {
  const groups: (unknown[] | undefined)[] = index.keys.map(() => undefined);
  await eachPair(sections, library, (key, value) => {
    const slot = index.findOrAdd(key);
    const values = groups[slot];
    if (values) values.push(value);
    else groups[slot] = [value];
  });
  return groups;
}

function* pairs(keys: unknown[], values: unknown[], order?: ArrayLike<number>): Generator<Batch> {
  for (let from = 0; from < keys.length; from += BATCH_LENGTH) {
    const batch: unknown[] = [];
    for (let position = from; position < keys.length && position < from + BATCH_LENGTH; position++) {
      const slot = order ? (order[position] as number) : position;
      batch.push([keys[slot], values[slot]]);
    }
    yield batch;
  }
}

const MISSING = [null];

/** What appears in several records is copied for all but the last, so that changing one changes no other. */
function* joined(how: JoinKind, keys: unknown[], groups: (unknown[] | undefined)[][]): Generator<unknown> {
  const keepsLeft = how === 'left' || how === 'full';
  const keepsRight = how === 'right' || how === 'full';
  for (let slot = 0; slot < keys.length; slot++) {
    const key = keys[slot];
    const left = groups[0]?.[slot];
    const right = groups[1]?.[slot];
    if (how === 'cogroup') yield [key, groups.map((side) => side[slot] ?? [])];
    else if (how === 'intersect') {
      if (left && right) yield key;
    } else if (how === 'subtract') {
      if (left && !right) for (const value of left) yield [copyValue(key), value];
    } else if ((left || keepsRight) && (right || keepsLeft)) {
      const [firsts, seconds] = [left ?? MISSING, right ?? MISSING];
      for (let row = 0; row < firsts.length; row++) {
        for (let column = 0; column < seconds.length; column++) {
          const first = column === seconds.length - 1 ? firsts[row] : copyValue(firsts[row]);
          const second = row === firsts.length - 1 ? seconds[column] : copyValue(seconds[column]);
          yield [copyValue(key), [first, second]];
        }
      }
    }
  }
}
