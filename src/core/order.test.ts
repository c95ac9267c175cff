import { expect, it } from 'vitest';
import { compareKeys } from './order.ts';

it.each<[string, unknown[]]>([
  ['numbers and bigints, with NaN last', [null, -Infinity, -1n, 2, 10, 2n ** 64n, Infinity, Number.NaN]],
  ['strings by code point', [undefined, '', '10', '9', 'Z', 'a', 'ab', '\uffff', '😀']],
  ['booleans', [false, true]],
  ['dates', [new Date(-1), new Date(9), new Date(10), new Date(Number.NaN)]],
  ['arrays item by item', [[], [null], [1], [1, 'a'], [1, 'b'], [2], [10]]],
])('orders %s', (_, sorted) => {
  for (const [i, a] of sorted.entries()) {
    expect(sorted.map((b) => Math.sign(compareKeys(a, b)))).toEqual(sorted.map((_, j) => Math.sign(i - j)));
  }
});

it('refuses keys of unlike kinds, and objects', () => {
  expect(() => compareKeys(1, '1')).toThrow('Cannot order 1 against "1"');
  expect(() => compareKeys([{}], [{}])).toThrow('Cannot order an object against an object');
});
