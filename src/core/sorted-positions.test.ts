import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareKeys } from './order.ts';
import { Random } from './random.ts';
import { sortedPositions } from './sorted-positions.ts';

test('equal keys keep their order in both directions', () => {
  expect([...sortedPositions([2, 1, 2, 1], true)]).toEqual([1, 3, 0, 2]);
  expect([...sortedPositions([2, 1, 2, 1], false)]).toEqual([0, 2, 1, 3]);
});

const number = fc.oneof(fc.double(), fc.integer({ min: -3, max: 3 }), fc.constantFrom(-0, NaN, -Infinity));
const unit = fc.constantFrom('\0', 'a', 'b', 'é', '\ud83d', '\ude00', '\ue000', '\uffff');
const piece = fc.oneof(
  fc.string({ unit, maxLength: 4 }),
  fc.string({ unit: fc.constantFrom('0', '1'), maxLength: 20 }),
  fc.nat(40).map((length) => 'a'.repeat(length)),
);

// Keys are drawn from a few parts, so that there are long runs of ties at several depths.
test.each([
  ['numbers', fc.array(number, { minLength: 1, maxLength: 200, size: 'max' }), (draw) => draw()],
  ['strings', fc.array(piece, { minLength: 1, maxLength: 6 }), (draw) => draw() + draw() + draw()],
  ['strings and nulls', fc.array(fc.option(piece), { minLength: 1 }), (draw) => draw()],
])('%s get the order of a stable sort by comparison', (_, parts, keyOf) => {
  const property = fc.property(parts, fc.nat(2000), fc.boolean(), (pool, length, ascending) => {
    const random = new Random(length, 0);
    const keys = Array.from({ length }, () => keyOf(() => pool[Math.floor(random.next() * pool.length)]));
    const expected = [...keys.keys()].sort((a, b) => (ascending ? 1 : -1) * compareKeys(keys[a], keys[b]));
    expect(sortedPositions(keys, ascending).join()).toBe(expected.join());
  });
  fc.assert(property, { seed: 5150, numRuns: 200 });
});
