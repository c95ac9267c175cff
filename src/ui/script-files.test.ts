import { expect, test } from 'vitest';
import { withPath } from '../platform/blob-file.ts';
import { format } from './format.ts';
import { filesByName, savePath } from './script-files.ts';

test('files can be listed, printed, tested for and awaited without an error', async () => {
  const files = filesByName([new File([], 'a.csv')]);
  expect(Object.keys(await files)).toEqual(['a.csv']);
  expect(format(files)).toContain("{ 'a.csv': File");
  expect('b.csv' in files).toBe(false);
  expect(() => files['b.csv']).toThrow("The files are 'a.csv'");
});

test('a name that is not among many files gets the nearest, and a folder is said to be one', () => {
  const paths = Array.from({ length: 100 }, (_, index) => `logs/day-${index}.txt`);
  const files = filesByName(paths.map((path) => withPath(new File([], path.slice(5)), path)));
  expect(files['logs/day-7.txt']?.name).toBe('day-7.txt');
  expect(() => files['logs/day-77.tx']).toThrow(/nearest are 'logs\/day-77.txt'(, '[^']+'){4}\. In/);
  expect(() => files.logs).toThrow("It is a folder: give its name to a reader, as in sc.textFile('logs')");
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
