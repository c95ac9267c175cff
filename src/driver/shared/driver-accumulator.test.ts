import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInAccumulation } from '../../core/accumulation.ts';
import {
  type CountedVertex,
  DriverAccumulator,
  type DriverAccumulatorOptions,
} from './driver-accumulator.ts';

function ledgerOf(options: Partial<DriverAccumulatorOptions> = {}): DriverAccumulator {
  const accumulation = builtInAccumulation('collection', 'items');
  const defaults = { id: 0, name: 'items', initial: [], countsEveryRun: false, code: undefined };
  return new DriverAccumulator({ ...defaults, type: 'collection', accumulation, ...options });
}

const scopeAt = (rank: number): CountedVertex => ({ id: rank, rank, accumulators: new Set() });

test('the total depends on neither the order of updates, their repeats, nor when it is read', () => {
  const offer = fc.record({ rank: fc.nat(2), partition: fc.nat(2), adds: fc.nat(3), isRead: fc.boolean() });
  const itemsOf = (place: number, adds: number) =>
    Array.from({ length: adds }, (_, item) => `${place}.${item}`);
  const property = fc.property(fc.array(offer, { size: 'medium' }), (offers) => {
    const accumulator = ledgerOf();
    const vertices = [0, 1, 2].map(scopeAt);
    const longest: number[] = Array(9).fill(0);
    for (const { rank, partition, adds, isRead } of offers) {
      const place = rank * 3 + partition;
      accumulator.offer(vertices[rank], partition, {
        isComplete: adds === 3,
        adds,
        total: itemsOf(place, adds),
      });
      longest[place] = Math.max(longest[place], adds);
      if (isRead) expect(accumulator.total).toHaveLength(accumulator.preview as number);
    }
    expect(accumulator.total).toEqual(longest.flatMap((adds, place) => itemsOf(place, adds)));
  });
  fc.assert(property, { seed: 1 });
});

test('changing a total that was read changes no later one', () => {
  const accumulator = ledgerOf();
  accumulator.offer(scopeAt(0), 0, { isComplete: true, adds: 1, total: ['a'] });
  (accumulator.total as string[]).pop();
  accumulator.offer(scopeAt(1), 0, { isComplete: true, adds: 1, total: ['b'] });
  expect(accumulator.total).toEqual(['a', 'b']);
});

test('an action does not merge the updates of earlier actions again', () => {
  let merges = 0;
  const merge = (a: unknown, b: unknown) => {
    merges++;
    return Number(a) + Number(b);
  };
  const accumulator = ledgerOf({
    type: 'custom',
    initial: 0,
    accumulation: { zero: () => 0, add: merge, merge },
  });
  for (let rank = 0; rank < 100; rank++) {
    accumulator.offer(scopeAt(rank), 0, { isComplete: true, adds: 1, total: 1 });
    accumulator.refreshPreview();
  }
  expect([accumulator.total, merges]).toEqual([100, 200]);
});

test('a partial read after a reset does not shorten what the partition replays', () => {
  const [accumulator, vertex] = [ledgerOf(), scopeAt(0)];
  accumulator.offer(vertex, 0, { isComplete: true, adds: 2, total: ['a', 'b'] });
  accumulator.reset();
  accumulator.offer(vertex, 0, { isComplete: false, adds: 1, total: ['a'] });
  expect(accumulator.total).toEqual(['a']);
  accumulator.replay(vertex, 0);
  expect(accumulator.total).toEqual(['a', 'b']);
});
