import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { APPS, CHECKOUT } from './places.js';
import { test } from './project.ts';

const COMPILERS = {
  5: join(CHECKOUT, 'consumers/node_modules/typescript/bin/tsc'),
  7: join(CHECKOUT, 'node_modules/typescript/bin/tsc'),
};

for (const [version, tsc] of Object.entries(COMPILERS)) {
  for (const flags of [
    ['--module', 'esnext', '--moduleResolution', 'bundler'],
    ['--module', 'node16', '--moduleResolution', 'node16'],
  ]) {
    for (const config of ['tsconfig.json', 'tsconfig.plugins.json']) {
      test(`TypeScript ${version} passes ${config} under ${flags.at(-1)} resolution`, async ({ project }) => {
        expect(await project.run(APPS, ['node', tsc, '-p', `types/${config}`, ...flags])).toBe('');
      });
    }
  }
}

test('the shipped examples type-check as job scripts', async ({ project }) => {
  cpSync(join(APPS, 'node_modules/tabcluster/examples'), join(APPS, 'examples'), { recursive: true });
  expect(await project.run(APPS, ['node', COMPILERS[7], '-p', 'examples'])).toBe('');
});
