import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import ts from 'typescript';
import { CHECKOUT, FROM_TARBALL, TARBALL } from './places.js';
import { npx, test } from './project.ts';

const TOOLS = join(CHECKOUT, 'consumers');
const PACKAGE = join(FROM_TARBALL, 'node_modules/tabcluster');

const read = (file: string): string => readFileSync(join(PACKAGE, file), 'utf8');
const manifest = () => JSON.parse(read('package.json'));

function filesMatching(pattern: RegExp): string[] {
  return readdirSync(PACKAGE, { recursive: true, encoding: 'utf8' }).filter((file) => pattern.test(file));
}

/** The names of the packages that these files import. */
function importedBy(pattern: RegExp): string[] {
  const specifiers = filesMatching(pattern)
    .flatMap((file) => ts.preProcessFile(read(file)).importedFiles)
    .map(({ fileName }) => fileName)
    .filter((specifier) => !specifier.startsWith('.') && !isBuiltin(specifier));
  return [
    ...new Set(specifiers.map((specifier) => specifier.replace(/^((?:@[^/]+\/)?[^/]+).*/, '$1'))),
  ].sort();
}

test('the dependencies are exactly what the built files import', () => {
  const dependencies = Object.keys(manifest().dependencies);
  expect(importedBy(/^dist\/(lib|cli)\/.*\.js$/)).toEqual(dependencies.toSorted());
  expect([...dependencies, ...Object.keys(manifest().peerDependencies)]).toEqual(
    expect.arrayContaining(importedBy(/^dist\/types\/.*\.ts$/)),
  );
});

test('the standalone build has every browser entry point, and no bare import', () => {
  const names = ['dashboard', 'index', 'sql'];
  expect(filesMatching(/^dist\/standalone\/\w+\.js$/)).toEqual(
    names.map((name) => `dist/standalone/${name}.js`),
  );
  expect(importedBy(/^dist\/standalone\/.*\.js$/)).toEqual([]);
});

test('the tarball has no tests, benchmarks, sources or paths of the checkout', async ({ project }) => {
  const files = (await project.run(TOOLS, ['tar', '-tzf', TARBALL])).trim().split('\n');
  const allowed = /^package\/(?:(?:dist|docs|examples)\/.+|LICENSE|NOTICE\.md|README\.md|package\.json)$/;
  expect(files.filter((file) => !allowed.test(file) || /\.(test|spec)\./.test(file))).toEqual([]);
  const named = filesMatching(/^dist\/.*\.(js|ts|html|css|txt)$/).filter((file) =>
    read(file).includes(CHECKOUT),
  );
  expect(named).toEqual([]);
});

test('the licence and the notices of bundled code are there', () => {
  expect(read('LICENSE')).toContain('The tabcluster authors');
  for (const [folder, bundled] of [
    ['lib', ['preact']],
    ['standalone', ['valibot', 'simple-peer', 'readable-stream']],
    ['pages', ['@codemirror/view', 'idb-keyval', 'esbuild-wasm']],
  ] as const) {
    const notices = read(`dist/${folder}/THIRD-PARTY-NOTICES.txt`);
    for (const name of bundled) expect(notices).toMatch(new RegExp(`^${name} \\d.*\\n\\n[^-]`, 'm'));
  }
});

test('every entry point can be imported on a server, where tasks run on worker threads', async ({
  project,
}) => {
  const entries = Object.keys(manifest().exports).filter((entry) => entry !== './package.json');
  const script = `for (const entry of ${JSON.stringify(entries)}) await import('tabcluster' + entry.slice(1));
    const { createContext } = await import('tabcluster');
    console.log(await (await createContext({ workers: 1 })).range(4).sum());`;
  expect(await project.run(FROM_TARBALL, ['node', '--input-type=module', '--eval', script])).toBe('6\n');
});

test('publint finds nothing', async ({ project }) => {
  expect(await project.run(TOOLS, npx('publint', 'run', TARBALL, '--strict'))).not.toMatch(/Errors|Warnings/);
});

test('attw finds types for every entry point', async ({ project }) => {
  const attw = npx('attw', TARBALL, '--profile=esm-only', '--no-definitely-typed', '--format=ascii');
  expect(await project.run(TOOLS, attw)).toContain('"tabcluster/job"');
});
