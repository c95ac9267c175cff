import fc from 'fast-check';
import { expect, it } from 'vitest';
import { copyValue } from './codec/copy.ts';
import { KeyIndex } from './key-index.ts';
import { hashKey, keysEqual } from './keys.ts';

class Cell {
  constructor(readonly row: number) {}
}

class Tagged {
  get [Symbol.toStringTag](): string {
    return 'Tagged';
  }
}

it.each<[unknown, unknown]>([
  [
    ['a', 1],
    ['a', 1],
  ],
  [
    { a: 1, b: [2] },
    { b: [2], a: 1 },
  ],
  [Number.NaN, Number.NaN],
  [
    [0, Number.NaN],
    [-0, Number.NaN],
  ],
  [new Date(5), new Date(5)],
  [new Set([1, [2]]), new Set([[2], 1])],
  [new Map(Object.entries({ a: 1, b: 2 })), new Map(Object.entries({ b: 2, a: 1 }))],
  [Uint8Array.of(1, 2), Uint8Array.of(0, 1, 2).subarray(1)],
  [new Cell(1), new Cell(1)],
  [Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
  [Object.assign(new Tagged(), { a: 1, b: 2 }), Object.assign(new Tagged(), { b: 2, a: 1 })],
])('takes %o and %o for one key', (a, b) => {
  expect([keysEqual(a, b), keysEqual(b, a)]).toEqual([true, true]);
  expect(hashKey(a)).toBe(hashKey(b));
});

it.each<[unknown, unknown]>([
  [1, '1'],
  [1, 1n],
  [null, undefined],
  [
    [1, 2],
    [2, 1],
  ],
  [[], {}],
  [
    { a: 1, b: 2 },
    { a: 2, b: 1 },
  ],
  [{ a: undefined }, {}],
  [new Date(5), [5]],
  [/a/, /a/g],
  [new Cell(1), { row: 1 }],
  [Uint8Array.of(1), Int8Array.of(1)],
  [new Set([[1], [1], [2]]), new Set([[1], [2], [2]])],
])('tells %o from %o', (a, b) => {
  expect([keysEqual(a, b), keysEqual(b, a)]).toEqual([false, false]);
  const index = new KeyIndex();
  expect([a, b, a, b].map((key) => index.findOrAdd(key))).toEqual([0, 1, 0, 1]);
});

it('finds any key by its copy', () => {
  const keys = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
  });
  const property = fc.property(keys, (key) => {
    const index = new KeyIndex();
    index.add(key);
    expect(index.find(copyValue(key))).toBe(0);
  });
  fc.assert(property, { seed: 7, numRuns: 500 });
});

it('numbers thousands of keys of every kind as a Map does', () => {
  const kinds = [
    (n) => n,
    (n) => -n / 4,
    (n) => BigInt(n),
    (n) => `${n}`,
    (n) => `${n}`.padStart(30 + (n % 6)),
    (n) => [NaN, null, undefined, true, 'true'][n % 5],
  ];
  const draws = fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(400)), { maxLength: 5000, size: 'max' });
  const property = fc.property(draws, (drawn) => {
    const [index, model] = [new KeyIndex(), new Map()];
    const keys = drawn.map(([keyOf, n]) => keyOf(n));
    for (const key of keys) model.set(key, model.get(key) ?? model.size);
    expect(keys.map((key) => index.findOrAdd(key))).toEqual(keys.map((key) => model.get(key)));
  });
  fc.assert(property, { seed: 11, numRuns: 30 });
});

it.each<[string, (n: number) => unknown]>([
  ['multiples', (n) => n * 1024],
  ['fractions', (n) => n / 8],
  ['strings', (n) => `user-${n}`],
  ['grid cells', (n) => [n >> 7, n & 127]],
  ['objects', (n) => ({ x: n, y: n })],
])('spreads %s evenly', (_, keyOf) => {
  const sizes = Array(16).fill(0);
  for (let n = 0; n < 16_000; n++) sizes[(hashKey(keyOf(n)) >>> 1) % 16]++;
  expect(sizes.filter((size) => Math.abs(size - 1000) > 150)).toEqual([]);
});

it('refuses a key that holds itself', () => {
  const key: unknown[] = [];
  key.push(key, key);
  expect(() => hashKey(key)).toThrow('A key holds itself');
});
