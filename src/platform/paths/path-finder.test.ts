import { describe, expect, test } from 'vitest';
import { memoryTree } from './memory-tree.ts';
import { pathsIn } from './path-finder.ts';

function finder(...paths: string[]) {
  return pathsIn(
    memoryTree(
      paths.map((path) => [path, new Blob([])] as const),
      'in files',
    ),
  );
}

const found = (paths: string[], glob: string): string[] =>
  finder(...paths)
    .find(glob)
    .map(({ path }) => path)
    .sort();

describe('a glob', () => {
  const PATHS = ['d/a1.csv', 'd/a2.csv', 'd/b1.csv', 'd/b1.json', 'd/x/a3.csv', 'd/x/y/a4.csv', 'e/a5.csv'];

  test.each([
    ['d/*.csv', 'd/a1.csv d/a2.csv d/b1.csv'],
    ['./d//a?.csv', 'd/a1.csv d/a2.csv'],
    ['d/[b-z]1.*', 'd/b1.csv d/b1.json'],
    ['d/[!a][^2].csv', 'd/b1.csv'],
    ['d/b1.{csv,j*}', 'd/b1.csv d/b1.json'],
    ['{d/x/y,e}/*', 'd/x/y/a4.csv e/a5.csv'],
    ['d/{a{1,2},b1}.csv', 'd/a1.csv d/a2.csv d/b1.csv'],
    ['d/**/a*.csv', 'd/a1.csv d/a2.csv d/x/a3.csv d/x/y/a4.csv'],
    ['**/y/**', 'd/x/y/a4.csv'],
    ['d/x/**/*', 'd/x/a3.csv d/x/y/a4.csv'],
    ['*/x/', 'd/x/a3.csv d/x/y/a4.csv'],
    ['D/*.csv', ''],
    ['d/a1.csv/*', ''],
  ])('%s matches each file once', (glob, wanted) => {
    expect(found(PATHS, glob).join(' ')).toBe(wanted);
  });

  test('matches a hidden name only by a pattern that starts as one', () => {
    const paths = ['d/_SUCCESS', 'd/.crc', 'd/_tmp/a', 'd/_c0=1/b', 'd/c'];
    for (const glob of ['d', 'd/*', 'd/**']) expect(found(paths, glob)).toEqual(['d/_c0=1/b', 'd/c']);
    expect(found(paths, 'd/_S*')).toEqual(['d/_SUCCESS']);
    expect(found(paths, 'd/_tmp')).toEqual(['d/_tmp/a']);
  });

  test('gives no meaning to other signs, and matches an accent in either form', () => {
    expect(found(['a (1)+!.csv', 'a 1.csv'], 'a (1)+!*')).toEqual(['a (1)+!.csv']);
    expect(found(['cafe\u0301 😀.txt'], 'café ?.*')).toEqual(['cafe\u0301 😀.txt']);
    expect(found(['a'], '[z-a')).toEqual([]);
  });
});

test('a name with the signs of a glob means itself', () => {
  const paths = [
    'r[1].csv',
    'r1.csv',
    'p [2024-01]/{a,b}.csv',
    'p 2/a.csv',
    'why?.txt',
    'why!.txt',
    '*.md',
    'a.md',
  ];
  expect(found(paths, 'r[1].csv')).toEqual(['r[1].csv']);
  expect(found(paths, 'why?.txt')).toEqual(['why?.txt']);
  expect(found(paths, 'p [2024-01]/*.csv')).toEqual(['p [2024-01]/{a,b}.csv']);
  expect(found(paths, 'p [2024-01]/{a,b}.csv')).toEqual(['p [2024-01]/{a,b}.csv']);
  expect(found(paths, 'r\\[1\\]*')).toEqual(['r[1].csv']);
  expect(found(paths, '*.md')).toEqual(['*.md', 'a.md']);
  expect(found(paths, '\\*.md')).toEqual(['*.md']);
});

test("a file's folders are counted from the one that is named, or from the first pattern", () => {
  const paths = finder('t/a=1/b=2/f');
  const foldersFor = (path: string) => paths.find(path)[0]?.folders;
  expect(['t', 't/a=1', 't/a=1/b=2/f', 't/*/b=2/f', 't/**/f'].map(foldersFor)).toEqual([
    ['a=1', 'b=2'],
    ['b=2'],
    [],
    ['a=1', 'b=2'],
    ['a=1', 'b=2'],
  ]);
});

test('a URL is no path, and a path that matches nothing gets the nearest names', () => {
  const paths = finder('notes/a.md', 'nodes.csv', 'z');
  expect(paths.whyNothing('https://example.test/notes?a')).toBeUndefined();
  expect(paths.whyNothing('note/*.md')).toBe(
    "there is no note/*.md in files. The nearest names are 'notes', 'z', 'nodes.csv'",
  );
});
