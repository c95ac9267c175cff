import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plainData } from './codec/plain.ts';
import { type FlatKey, FlatMap } from './flat-map.ts';
import { buildFlatMap } from './flat-map-builder.ts';

function flatMapOf(entries: [FlatKey, unknown][]): FlatMap<FlatKey, unknown> {
  return new FlatMap(buildFlatMap(entries, plainData), plainData);
}

const key = fc.oneof(
  fc.constantFrom<FlatKey>(0, -0, '0', '', Number.NaN, 'NaN', '__proto__', '\ud800', '\u00ff', '\u0100'),
  fc.integer({ min: -5, max: 5 }),
  fc.double(),
  fc.string({ maxLength: 2 }),
  fc.string({ unit: 'binary' }),
);

test.each<[string, fc.Arbitrary<unknown>]>([
  ['integers', fc.integer()],
  ['doubles', fc.double()],
  ['any values', fc.oneof(fc.constant(undefined), fc.bigInt(), fc.date(), fc.jsonValue({ maxDepth: 2 }))],
])('a flat map of %s reads as a Map does', (_, value) => {
  const property = fc.property(
    fc.array(fc.tuple(key, value), { size: 'medium' }),
    fc.array(key),
    (entries, others) => {
      const [flat, model] = [flatMapOf(entries), new Map(entries)];
      const probes = [...model.keys(), ...others];
      const read = (map: ReadonlyMap<FlatKey, unknown>) => [
        [map.size, [...map], [...map.keys()], [...map.values()]],
        probes.map((probe) => [map.has(probe), map.get(probe)]),
      ];
      expect(read(flat)).toEqual(read(model));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('it gives the right values when there are more than it keeps decoded', () => {
  const flat = flatMapOf(Array.from({ length: 10_000 }, (_, n) => [n, { n }]));
  const keys = [1, 4097, 1, 8193, 4097];
  expect(keys.map((n) => flat.get(n))).toEqual(keys.map((n) => ({ n })));
});
