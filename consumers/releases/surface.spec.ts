/** Fails when a line of a release's public surface is gone or narrower. breaks.spec.ts shows that it does. */
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { parseCommand } from '../../src/cli/arguments.ts';
import { CHECKOUT } from '../places.js';
import { test } from '../project.ts';
import { flagBreaks, routeBreaks, typeBreaks } from './breaks.ts';
import { releasesIn } from './release.ts';
import { sectionOf } from './surface-page.ts';

const releases = releasesIn(CHECKOUT);

test('the first release is among the frozen ones', () => {
  expect(releases.map(({ version }) => version)).toContain('0.1.0');
});

for (const release of releases) {
  test.describe(`of release ${release.version}`, () => {
    const page = release.read('public-surface.md');

    test('no type is gone or narrower', () => {
      expect(typeBreaks(page, CHECKOUT)).toEqual([]);
    });

    test('every flag is still taken by its commands', () => {
      expect(flagBreaks(sectionOf(page, 'Command line'), parseCommand)).toEqual([]);
    });

    test('every route is still served', async ({ project }) => {
      const server = await project.serve(CHECKOUT, ['node', 'dist/cli/main.js', 'serve', '--port=0']);
      expect(await routeBreaks(sectionOf(page, 'Routes of tabcluster serve'), server)).toEqual([]);
    });

    test('every command and entry point is still in the package', () => {
      const released = JSON.parse(release.read('manifest.json'));
      const { bin, exports } = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));
      expect(Object.keys(bin)).toEqual(expect.arrayContaining(released.bin));
      expect(Object.keys(exports)).toEqual(expect.arrayContaining(released.exports));
    });

    test('the examples still type-check', async ({ project }, testInfo) => {
      const folder = testInfo.outputPath('app');
      cpSync(join(release.folder, 'examples'), folder, { recursive: true });
      mkdirSync(join(folder, 'node_modules'));
      symlinkSync(CHECKOUT, join(folder, 'node_modules/tabcluster'), 'junction');
      const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
      expect(await project.run(folder, ['node', tsc, '-p', '.'])).toBe('');
    });
  });
}
