import { expect, test } from 'vitest';
import { textOf } from './table.ts';

test('records make columns in the order they appear, with numbers to the right', () => {
  expect(
    textOf([
      { item: 'tea', n: 100 },
      { item: '100%s', note: null },
    ]).split('\n'),
  ).toEqual(['item     n  note', '-----  ---  ----', 'tea    100', '100%s       null']);
});

test('maps, pairs and plain values make tables too', () => {
  expect(textOf(new Map([['a', 1n]]))).toBe('key  value\n---  -----\na       1n');
  expect(textOf(new Map([['a', { n: 1 }]]))).toBe('key  n\n---  -\na    1');
  expect(textOf([['a', [1, 2]]])).toBe('0  1\n-  --------\na  [ 1, 2 ]');
  expect(textOf(new Set([new Date(0)]))).toBe(`value\n${'-'.repeat(24)}\n1970-01-01T00:00:00.000Z`);
});

test('a cell cannot break its row or command the terminal', () => {
  expect(textOf(['a\nb\x1b[2J\x9b']).split('\n').at(-1)).toBe('a\\nb\\u001b[2J\\u009b');
});

test('other values print as console.log does', () => {
  expect([7, 'text', [], { a: 1 }].map(textOf)).toEqual(['7', 'text', '[]', '{ a: 1 }']);
});
