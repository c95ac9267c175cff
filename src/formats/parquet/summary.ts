/** What a column chunk's metadata suggests about its values. It guides the planner, and decides no result. */

import type { ColumnMetaData } from 'hyparquet';
import { boundsOf } from './pruning.ts';
import { type Stored, scalarOf } from './scalars.ts';
import type { Leaf } from './schema.ts';

export interface ChunkSummary {
  readonly nulls?: number;
  readonly range?: readonly [min: number, max: number];
  readonly distinct?: number;
}

/** A chunk of up to this many bits for each value is mostly codes, whose width tells the size of its dictionary. */
const MAX_CODE_BITS = 10;
/** With fewer values, the dictionary and the headers are too much of a chunk. */
const MIN_CODED_VALUES = 4096;

function distinctIn(chunk: ColumnMetaData): number | undefined {
  const values = Number(chunk.num_values);
  const bits = (8 * Number(chunk.total_uncompressed_size)) / values;
  const isCoded = chunk.encodings.some((encoding) => encoding.endsWith('DICTIONARY'));
  // Under one bit, the codes come in long runs, which say nothing of their number.
  if (!isCoded || values < MIN_CODED_VALUES || bits < 1 || bits > MAX_CODE_BITS) return undefined;
  return Math.max(2, 0.75 * 2 ** Math.round(bits));
}

export function summaryOf(leaf: Leaf, chunk: ColumnMetaData): ChunkSummary {
  const nulls = Number(chunk.statistics?.null_count ?? 0);
  const { kind, convert } = scalarOf(leaf);
  if (kind === 'string') return { nulls, distinct: distinctIn(chunk) };
  const bounds = boundsOf(leaf, chunk);
  if (!bounds || bounds.some((bound) => typeof bound === 'object')) return { nulls };
  const [min, max] = bounds.map((bound) => Number(convert(bound as Stored))) as [number, number];
  return { nulls, range: Number.isFinite(max - min) ? [min, max] : undefined };
}
