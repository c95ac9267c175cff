import { expect, test } from 'vitest';
import { format } from './format.ts';
import { filesByName, savePath } from './script-files.ts';

test('files can be listed, printed, tested for and awaited without an error', async () => {
  const files = filesByName([new File([], 'a.csv')]);
  expect(Object.keys(await files)).toEqual(['a.csv']);
  expect(format(files)).toContain("{ 'a.csv': File");
  expect('b.csv' in files).toBe(false);
  expect(() => files['b.csv']).toThrow("The files are 'a.csv'");
});

test('a saved name may have folders', () => {
  expect(savePath('./parts\\2001/..a.csv')).toEqual(['parts', '2001', '..a.csv']);
});

test.each(['', '.', '..', '../a', 'a/../../b', '..\\a', '/a', 'C:\\a', 'a/', 'a\0b', undefined])(
  'saving as %j is refused',
  (name) => {
    expect(() => savePath(name)).toThrow('Cannot save as');
  },
);
