import { BATCH_ROWS, type ColumnBatch } from '../batch.ts';
import type { DataType } from '../types.ts';
import { type AggregateCall, type Aggregator, aggregatorFor } from './aggregators.ts';
import { firstRows, KeyTable, normalised } from './key-table.ts';
import { type Batches, compact, concatBatches, pick, slice, takeRows } from './rows.ts';

/** Past this many groups a partial aggregate passes on what it has and starts again, which bounds its memory. */
const MAX_PARTIAL_GROUPS = 1 << 19;

export interface Aggregation {
  /** A partial aggregation gives keys and states. A final one reads those, and gives keys and results. */
  readonly mode: 'partial' | 'final';
  readonly keys: readonly number[];
  readonly keyTypes: readonly DataType[];
  /** `inputs` are the positions of the arguments, or of the state. */
  readonly calls: readonly (AggregateCall & { readonly inputs: readonly number[] })[];
}

class Groups {
  readonly table: KeyTable;
  readonly #keys: ColumnBatch[] = [];
  readonly #aggregators: Aggregator[];
  readonly #aggregation: Aggregation;

  constructor(aggregation: Aggregation) {
    this.#aggregation = aggregation;
    this.table = new KeyTable(aggregation.keys.length);
    this.#aggregators = aggregation.calls.map(aggregatorFor);
  }

  add({ length, columns }: ColumnBatch): void {
    const { table } = this;
    const aggregation = this.#aggregation;
    const keys = pick(columns, aggregation.keys);
    const before = table.size;
    const groups = table.add(keys, length);
    if (table.size > before)
      this.#keys.push(compact(takeRows({ length, columns: keys }, firstRows(groups, before, table.size))));
    for (const [index, { inputs }] of aggregation.calls.entries())
      this.#aggregators[index]?.[aggregation.mode === 'partial' ? 'add' : 'merge'](
        groups,
        table.size,
        pick(columns, inputs),
      );
  }

  *batches(): Generator<ColumnBatch> {
    const { mode, keyTypes } = this.#aggregation;
    const { size } = this.table;
    const keys = concatBatches(keyTypes, this.#keys).columns;
    const columns =
      mode === 'partial'
        ? [...keys, ...this.#aggregators.flatMap((aggregator) => aggregator.state(size))]
        : [...keys.map(normalised), ...this.#aggregators.map((aggregator) => aggregator.result(size))];
    for (let start = 0; start < size; start += BATCH_ROWS) {
      const batch = slice({ length: size, columns }, start, start + BATCH_ROWS);
      yield size > BATCH_ROWS ? compact(batch) : batch;
    }
  }
}

export async function* aggregateBatches(
  aggregation: Aggregation,
  input: Batches,
): AsyncGenerator<ColumnBatch> {
  let groups: Groups | undefined;
  for await (const batch of input) {
    groups ??= new Groups(aggregation);
    groups.add(batch);
    if (aggregation.mode === 'final' || groups.table.size < MAX_PARTIAL_GROUPS) continue;
    yield* groups.batches();
    groups = undefined;
  }
  // With no keys there is one group even of no rows. A partial step leaves that to the final one.
  if (aggregation.mode === 'final') groups ??= new Groups(aggregation);
  if (groups) yield* groups.batches();
}
