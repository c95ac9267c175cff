import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareNumbers } from './order.ts';
import { radixSortedPositions } from './radix-sort.ts';

test('it gives the order of a stable sort by comparison', () => {
  const number = fc.oneof(
    fc.double(),
    fc.integer({ min: -3, max: 3 }),
    fc.constantFrom(-0, Number.NaN, -Infinity),
  );
  const property = fc.property(
    fc.array(number, { maxLength: 200, size: 'max' }),
    fc.boolean(),
    (numbers, ascending) => {
      const expected = numbers
        .map((_, index) => index)
        .sort((a, b) => (ascending ? 1 : -1) * compareNumbers(numbers[a], numbers[b]));
      expect([...radixSortedPositions(numbers, ascending)]).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 5150, numRuns: 300 });
});
