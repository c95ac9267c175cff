import { expect, test } from 'vitest';
import { differ, showsChanges, versionOf } from './headers.ts';

const [OLD, LATER] = ['Mon, 01 Jan 2024 00:00:00 GMT', 'Tue, 02 Jan 2024 00:00:00 GMT'];
const version = (etag: string, modified?: string) =>
  versionOf(new Headers(modified ? { etag, 'last-modified': modified } : { etag }));

test('a weak tag vouches for no bytes, though a settled date beside it does', () => {
  expect(showsChanges(version('"1"'))).toBe(true);
  expect(showsChanges(version('W/"1"'))).toBe(false);
  expect(showsChanges(version('W/"1"', new Date().toUTCString()))).toBe(false);
  expect(showsChanges(version('W/"1"', OLD))).toBe(true);
});

test.each([
  ['"1"', '"1"', LATER, false],
  ['"1"', '"2"', OLD, true],
  ['W/"1"', 'W/"1"', OLD, false],
  ['W/"1"', 'W/"1"', LATER, true],
  ['W/"1"', 'W/"2"', OLD, true],
  ['"1"', 'W/"1"', OLD, false],
  ['"1"', 'W/"1"', LATER, true],
])('the tag %s, and then %s with the date %s, show a change: %s', (first, second, modified, expected) => {
  expect(differ(version(first, OLD), version(second, modified))).toBe(expected);
});
