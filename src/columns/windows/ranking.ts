/** The window functions that depend only on a row's place in its partition. */

import type { ColumnVector } from '../batch.ts';
import type { RankingName } from '../window.ts';
import type { WindowEvaluator, WindowRows } from './boundaries.ts';

/** A function of a row's place and the first and last places of its peers, all from 1, and its partition's size. */
type ByPlace = (place: number, firstPeer: number, lastPeer: number, size: number) => number;

function byPlace(Values: Int32ArrayConstructor | Float64ArrayConstructor, compute: ByPlace): WindowEvaluator {
  return ({ first, length, partitions, peers }: WindowRows): ColumnVector => {
    const values = new Values(length);
    for (let index = 0; index < length; index++) {
      const start = partitions.starts[index] as number;
      values[index] = compute(
        first + index - start + 1,
        (peers.starts[index] as number) - start + 1,
        (peers.ends[index] as number) - start,
        (partitions.ends[index] as number) - start,
      );
    }
    return { layout: 'numbers', values, nulls: null };
  };
}

export function ranking(name: RankingName): WindowEvaluator {
  switch (name) {
    case 'row_number':
      return byPlace(Int32Array, (place) => place);
    case 'rank':
      return byPlace(Int32Array, (_, firstPeer) => firstPeer);
    case 'dense_rank': {
      let rank = 0;
      return byPlace(Int32Array, (place, firstPeer) => {
        if (place === firstPeer) rank = place === 1 ? 1 : rank + 1;
        return rank;
      });
    }
    case 'percent_rank':
      return byPlace(Float64Array, (_, firstPeer, __, size) => (size > 1 ? (firstPeer - 1) / (size - 1) : 0));
    case 'cume_dist':
      return byPlace(Float64Array, (_, __, lastPeer, size) => lastPeer / size);
  }
}

/** Deals rows into buckets in order. Where they do not divide evenly, the first buckets have one more. */
export function ntile(buckets: number): WindowEvaluator {
  return byPlace(Int32Array, (place, _, __, size) => {
    const [least, larger] = [Math.floor(size / buckets), size % buckets];
    const inLarger = larger * (least + 1);
    return place <= inLarger
      ? Math.ceil(place / (least + 1))
      : larger + Math.ceil((place - inLarger) / least);
  });
}
