/**
 * Any aggregate over any frames, through the aggregate's own `add` and `merge`. Each frame is a group. A long one is put
 * together, in order, from a few rows at each end and the states of ever larger blocks of rows between those, so it costs
 * time in the logarithm of its length.
 */

import { BATCH_ROWS, type ColumnBatch, type ColumnVector } from '../batch.ts';
import { type AggregateCall, type Aggregator, aggregatorFor, stateOf } from '../operators/aggregators.ts';
import { concatBatches, slice, takeColumns } from '../operators/rows.ts';
import { isNested } from '../types.ts';
import type { Ranges } from './boundaries.ts';
import { type FrameEvaluator, picked } from './picking.ts';

/** Each block is made of 2 to this power blocks of the level below. */
const FAN_IN_BITS = 2;
/** A frame up to this long is added row by row, which also rounds as Spark does. */
const MAX_PLAIN_ROWS = 32;
/** Where a state can grow with its rows, the frames that are computed together have about this many rows in all. */
const MAX_GATHERED_ROWS = 1 << 22;

export class SegmentTree {
  readonly #call: AggregateCall;
  /** The rows, then the states of each level's blocks. A level is built when a frame first needs it. */
  readonly #levels: ColumnBatch[];
  readonly #maxPlainRows: number;
  readonly #maxGatheredRows: number;
  /** The last frame that was computed. Many rows may share it. */
  #last: { start: number; end: number; result: ColumnBatch } | undefined;

  /** @param areDisjoint says that different frames share no row, so that blocks would save nothing */
  constructor(call: AggregateCall, rows: ColumnBatch, areDisjoint: boolean) {
    this.#call = call;
    this.#levels = [rows];
    this.#maxPlainRows = areDisjoint ? Infinity : MAX_PLAIN_ROWS;
    const mayGrow = stateOf(call).some(([, type]) => isNested(type) || type.kind === 'binary');
    this.#maxGatheredRows = mayGrow ? MAX_GATHERED_ROWS : Infinity;
  }

  readonly evaluate: FrameEvaluator = ({ starts, ends }) => {
    const last = this.#last;
    const results = last ? [last.result] : [];
    const places = new Int32Array(starts.length);
    const distinct = { starts: new Int32Array(starts.length), ends: new Int32Array(starts.length) };
    let [start, end] = [last?.start ?? -1, last?.end ?? -1];
    let [place, count, gathered] = [results.length - 1, 0, 0];
    const compute = (): void => {
      if (count > 0)
        results.push(this.#results(distinct.starts.slice(0, count), distinct.ends.slice(0, count)));
      count = gathered = 0;
    };
    for (let index = 0; index < starts.length; index++) {
      if (starts[index] !== start || ends[index] !== end) {
        if (gathered > this.#maxGatheredRows) compute();
        start = distinct.starts[count] = starts[index] as number;
        end = distinct.ends[count++] = ends[index] as number;
        gathered += end - start;
        place++;
      }
      places[index] = place;
    }
    compute();
    const all = concatBatches([this.#call.type], results);
    this.#last = { start, end, result: slice(all, place, place + 1) };
    return picked(all.columns[0] as ColumnVector, places);
  };

  /** The aggregate of each frame. It overwrites `starts` and `ends`, with what is left of them at each level. */
  #results(starts: Int32Array, ends: Int32Array): ColumnBatch {
    const { length } = starts;
    const aggregator = aggregatorFor(this.#call);
    const tails: Ranges[] = [];
    for (let isLeft = true; isLeft; ) {
      isLeft = false;
      const head = { starts: starts.slice(), ends: ends.slice() };
      const tail = { starts: ends.slice(), ends: ends.slice() };
      const plain = tails.length === 0 ? this.#maxPlainRows : 2 << FAN_IN_BITS;
      for (let frame = 0; frame < length; frame++) {
        if ((ends[frame] as number) - (starts[frame] as number) <= plain) {
          starts[frame] = ends[frame] = 0;
          continue;
        }
        starts[frame] = ((starts[frame] as number) + (1 << FAN_IN_BITS) - 1) >> FAN_IN_BITS;
        ends[frame] = (ends[frame] as number) >> FAN_IN_BITS;
        head.ends[frame] = (starts[frame] as number) << FAN_IN_BITS;
        tail.starts[frame] = (ends[frame] as number) << FAN_IN_BITS;
        isLeft = true;
      }
      this.#feed(aggregator, tails.length, head);
      tails.push(tail);
    }
    for (let level = tails.length - 2; level >= 0; level--)
      this.#feed(aggregator, level, tails[level] as Ranges);
    return { length, columns: [aggregator.result(length)] };
  }

  /** Gives each group its range of the rows, or of the blocks, of one level. */
  #feed(aggregator: Aggregator, level: number, { starts, ends }: Ranges): void {
    const { columns } = this.#level(level);
    const [groups, items] = [new Int32Array(BATCH_ROWS), new Int32Array(BATCH_ROWS)];
    const give = (count: number): void =>
      aggregator[level === 0 ? 'add' : 'merge'](
        groups.subarray(0, count),
        starts.length,
        takeColumns(columns, items.subarray(0, count)),
      );
    let count = 0;
    for (let group = 0; group < starts.length; group++) {
      for (let item = starts[group] as number, end = ends[group] as number; item < end; item++) {
        groups[count] = group;
        items[count++] = item;
        if (count < BATCH_ROWS) continue;
        give(count);
        count = 0;
      }
    }
    if (count > 0) give(count);
  }

  #level(level: number): ColumnBatch {
    if (level === this.#levels.length) {
      const length = (this.#levels[level - 1] as ColumnBatch).length >> FAN_IN_BITS;
      const starts = new Int32Array(length).map((_, block) => block << FAN_IN_BITS);
      const aggregator = aggregatorFor(this.#call);
      this.#feed(aggregator, level - 1, { starts, ends: starts.map((start) => start + (1 << FAN_IN_BITS)) });
      this.#levels.push({ length, columns: aggregator.state(length) });
    }
    return this.#levels[level] as ColumnBatch;
  }
}
