import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type ImportGraph, readImportGraph } from './graph.ts';
import { largeCircles, upwardImports } from './rules.ts';

function folderWith(files: Record<string, string>): string {
  const root = mkdtempSync(join(tmpdir(), 'tabcluster-imports-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [file, code] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), code);
  }
  return root;
}

const graphOf = (files: Record<string, string>): ImportGraph => readImportGraph(folderWith(files));
const CHAIN = { 'core/a.ts': "import './b.tsx';", 'core/b.tsx': "import './c.ts'; export const b = <p />;" };

test.each([
  "import { a } from './a.ts';",
  "import type { A } from './a.ts';",
  "export type { A } from './a.ts';",
  "export * from './a.ts';",
  "type A = import('./a.ts').A;",
  "const load = () => import('./a.ts');",
  'const load = () => import(`./a.ts`);',
  "import code from '../core/a.ts?embedded';",
])('a circle of three is found when it is closed by %s', (code) => {
  expect(largeCircles(graphOf({ ...CHAIN, 'core/c.ts': code }))).toEqual([
    expect.stringMatching(/^3 files .*\n.*a\.ts imports core\/b\.tsx\n.*\n.*c\.ts imports core\/a\.ts$/),
  ]);
});

test('an import in a comment or a string closes no circle', () => {
  const code = `// import './a.ts';\nexport const text = "import './a.ts'";`;
  expect(largeCircles(graphOf({ ...CHAIN, 'core/c.ts': code }))).toEqual([]);
});

test('a pair may import each other, but two pairs that share a file are a circle of three', () => {
  const pair = { 'a.ts': "import './b.ts';", 'b.ts': "import './a.ts'; import './c.ts';" };
  expect(largeCircles(graphOf({ ...pair, 'c.ts': '' }))).toEqual([]);
  expect(largeCircles(graphOf({ ...pair, 'c.ts': "import './b.ts';" }))).toHaveLength(1);
});

test('an import that leads nowhere, and a file that does not parse, are errors', () => {
  expect(() => graphOf(CHAIN)).toThrow("core/b.tsx imports './c.ts', which is not a file.");
  expect(() => graphOf({ 'a.ts': 'import {' })).toThrow('a.ts could not be parsed');
});

test('a layer may import neither a later one, nor an entry point, nor the package by its name', () => {
  const graph = graphOf({
    'index.ts': "import './high/a.ts';",
    'high/a.ts': "import '../low/a.ts'; import 'ws';",
    'low/a.ts': "import type { A } from '../high/a.ts'; import '../index.ts'; import 'tabcluster/sql';",
    'new/a.ts': '',
  });
  expect(upwardImports(graph, ['low', 'high'])).toEqual([
    expect.stringContaining('The folder new needs a place'),
    expect.stringContaining('low/a.ts imports high/a.ts'),
    expect.stringContaining('low/a.ts imports index.ts'),
    expect.stringContaining('low/a.ts imports tabcluster/sql'),
  ]);
});

test('the command fails on a circle, and passes once that is cut', () => {
  const check = (code: string) => {
    const root = folderWith({ ...CHAIN, 'core/c.ts': code });
    return spawnSync(process.execPath, ['scripts/run-ts.js', 'scripts/imports/main.ts', root], {
      encoding: 'utf8',
    });
  };
  expect(check("import './a.ts';")).toMatchObject({ status: 1, stderr: expect.stringMatching(/^3 files/) });
  expect(check('')).toMatchObject({ status: 0, stderr: '' });
});
