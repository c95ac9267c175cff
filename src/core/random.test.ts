import { expect, it } from 'vitest';
import { Random } from './random.ts';

const draws = (random: Random): number[] => Array.from({ length: 5 }, () => random.next());

it('repeats for one seed and stream, and for no other', () => {
  expect(draws(new Random(1, 2))).toEqual(draws(new Random(1, 2)));
  const all = [new Random(1, 2), new Random(2, 1), new Random(1, 3), new Random(1.5, 2)].flatMap(draws);
  expect(new Set(all).size).toBe(20);
});

it('draws evenly, also in the first draw of neighbouring streams', () => {
  const random = new Random(3);
  const [along, across] = [Array(10).fill(0), Array(10).fill(0)];
  for (let n = 0; n < 20_000; n++) {
    along[random.below(10)]++;
    across[new Random(3, n).below(10)]++;
  }
  expect([...along, ...across].filter((count) => !(Math.abs(count - 2000) < 170))).toEqual([]);
});

it.each([0.1, 3, 1200])('draws Poisson counts with a mean and a variance of %d', (mean) => {
  const random = new Random(4);
  const counts = Array.from({ length: 20_000 }, () => random.poisson(mean));
  const average = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;
  expect(average(counts) / mean).toBeCloseTo(1, 1);
  expect(average(counts.map((count) => (count - mean) ** 2)) / mean).toBeCloseTo(1, 1);
});
