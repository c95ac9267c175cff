import { BATCH_ROWS, type ColumnBatch, type ColumnVector } from '../batch.ts';
import type { DataType } from '../types.ts';
import { Additions } from './additions.ts';
import { type AggregateCall, type Aggregator, aggregatorFor, stateOf } from './aggregators.ts';
import { firstRows, KeyTable, normalised } from './key-table.ts';
import { type Batches, bytesOf, compact, concatBatches, pick, slice, takeRows } from './rows.ts';
import { owned } from './scratch.ts';

/** Past this many groups a partial aggregate passes on what it has and starts again, which bounds its memory. */
const MAX_PARTIAL_GROUPS = 1 << 19;
/** If so many groups came of fewer than this many rows each, a partial aggregate stops looking for equal keys. */
const MIN_ROWS_PER_GROUP = 1.2;

export interface Aggregation {
  /**
   * A partial aggregation gives keys and states. A final one reads those, and gives keys and results. A complete one
   * does both, for an input that has all the rows of each key.
   */
  readonly mode: 'partial' | 'final' | 'complete';
  readonly keys: readonly number[];
  readonly keyTypes: readonly DataType[];
  /** `inputs` are the positions of the arguments, or of the state. */
  readonly calls: readonly (AggregateCall & { readonly inputs: readonly number[] })[];
}

/** The groups of one aggregation. It keeps no array of the batches that it is given. */
export class Groups {
  readonly #table: KeyTable;
  readonly #keys: ColumnBatch[] = [];
  #keyBytes = 0;
  readonly #aggregators: Aggregator[];
  /** How many columns each aggregator's state has. */
  readonly #widths: number[];
  readonly #aggregation: Aggregation;

  constructor(aggregation: Aggregation) {
    this.#aggregation = aggregation;
    this.#table = new KeyTable(aggregation.keys.length);
    this.#aggregators = aggregation.calls.map((call) => aggregatorFor(call));
    this.#widths = aggregation.calls.map((call) => stateOf(call).length);
  }

  get size(): number {
    return this.#table.size;
  }

  /** About how much memory the groups take. */
  get bytes(): number {
    const { size } = this;
    return this.#aggregators.reduce(
      (sum, aggregator, index) =>
        sum + (aggregator.bytes?.(size) ?? 16 * size * (this.#widths[index] as number)),
      this.#table.bytes + this.#keyBytes,
    );
  }

  /** Takes in a batch of the aggregation's input: rows or, in the final mode, states. */
  add({ length, columns }: ColumnBatch): void {
    const { mode, keys, calls } = this.#aggregation;
    const groups = this.#groupsOf(pick(columns, keys), length);
    const later = new Additions();
    for (const [index, aggregator] of this.#aggregators.entries()) {
      const inputs = pick(columns, calls[index]?.inputs ?? []);
      if (mode === 'final') aggregator.merge(groups, this.size, inputs);
      else aggregator.add(groups, this.size, inputs, later);
    }
    later.make(groups, this.size);
  }

  /** Takes in a batch that `states` gave. */
  merge({ length, columns }: ColumnBatch): void {
    const rest = [...columns];
    const groups = this.#groupsOf(rest.splice(0, this.#aggregation.keys.length), length);
    for (const [index, aggregator] of this.#aggregators.entries())
      aggregator.merge(groups, this.size, rest.splice(0, this.#widths[index]));
  }

  /** Each group's keys, and then its states. */
  states(): Generator<ColumnBatch> {
    return this.#batches([...this.#allKeys(), ...this.#aggregators.flatMap((one) => one.state(this.size))]);
  }

  /** Each group's keys, and then its results. */
  results(): Generator<ColumnBatch> {
    const keys = this.#allKeys().map(normalised);
    return this.#batches([...keys, ...this.#aggregators.map((one) => one.result(this.size))]);
  }

  #groupsOf(keys: ColumnVector[], length: number): Int32Array {
    const before = this.size;
    const groups = this.#table.add(keys, length);
    if (this.size === before) return groups;
    const added = compact(takeRows({ length, columns: keys }, firstRows(groups, before, this.size)));
    this.#keys.push(added);
    this.#keyBytes += bytesOf(added);
    return groups;
  }

  #allKeys(): readonly ColumnVector[] {
    return concatBatches(this.#aggregation.keyTypes, this.#keys).columns;
  }

  *#batches(columns: ColumnVector[]): Generator<ColumnBatch> {
    const { size } = this;
    this.#table.release();
    for (let start = 0; start < size; start += BATCH_ROWS)
      yield slice({ length: size, columns }, start, start + BATCH_ROWS);
  }
}

/** The keys and states of a batch in which each row is a group of its own. */
function ungrouped({ keys, calls }: Aggregation, { length, columns }: ColumnBatch): ColumnBatch {
  const groups = new Int32Array(length);
  for (let row = 0; row < length; row++) groups[row] = row;
  const states = calls.flatMap((call) => {
    const aggregator = aggregatorFor(call);
    aggregator.add(groups, length, pick(columns, call.inputs));
    return aggregator.state(length);
  });
  return owned({ length, columns: [...pick(columns, keys), ...states] });
}

/** It also passes on what it has when that takes more than `maxBytes`. */
export async function* partialAggregate(
  aggregation: Aggregation,
  input: Batches,
  maxBytes: number,
): AsyncGenerator<ColumnBatch> {
  let groups: Groups | undefined;
  let rows = 0;
  let reduces = true;
  for await (const batch of input) {
    if (!reduces) {
      yield ungrouped(aggregation, batch);
      continue;
    }
    groups ??= new Groups(aggregation);
    groups.add(batch);
    rows += batch.length;
    if (groups.size < MAX_PARTIAL_GROUPS && groups.bytes <= maxBytes) continue;
    yield* groups.states();
    reduces = rows >= MIN_ROWS_PER_GROUP * groups.size;
    [groups, rows] = [undefined, 0];
  }
  // With no keys there is one group even of no rows. A partial step leaves that to the final one.
  if (groups) yield* groups.states();
}
