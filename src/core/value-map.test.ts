import { expect, it } from 'vitest';
import { ValueMap } from './value-map.ts';

it('gets, replaces and deletes by value', () => {
  const map = new ValueMap<unknown, number>();
  map.set(['a', 1], 1).set('a', 2).set(['a', 1], 3);
  expect([map.size, map.get(['a', 1]), map.has(['a', '1'])]).toEqual([2, 3, false]);
  expect([map.delete(['a', 1]), map.has(['a', 1])]).toEqual([true, false]);
  expect([...map.set(['a', 1], 4).values()]).toEqual([2, 4]);
});

it('takes entries as a Map does, where the last of equal keys wins', () => {
  expect([
    ...new ValueMap([
      [{ a: 1 }, 1],
      [{ a: 1 }, 2],
    ]),
  ]).toEqual([[{ a: 1 }, 2]]);
});

it('is a plain Map when no key is an object', () => {
  expect(ValueMap.of([[null, 1]]).constructor).toBe(Map);
  expect(ValueMap.of([[[1], 1]]).get([1])).toBe(1);
});
