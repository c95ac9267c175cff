/** One TypeScript program, through each compiler that an app may have, and as a job script. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type Page } from '@playwright/test';
import { APPS } from './places.js';
import { npx, test } from './project.ts';
import { TYPESCRIPT_REPORT } from './reports.ts';

const APP = join(APPS, 'typescript');

async function expectToWork(page: Page, url: string): Promise<void> {
  await page.goto(url);
  expect(await page.evaluate('report')).toEqual(TYPESCRIPT_REPORT);
}

for (const [compiler, name, command] of [
  ['Vite', 'vite', npx('vite', 'build', '--outDir=dist/vite')],
  ['Vite with source maps', 'vite-maps', npx('vite', 'build', '--sourcemap', '--outDir=dist/vite-maps')],
  ['esbuild', 'esbuild'],
  ['ts-loader, which checks its types', 'ts-loader'],
  ['ts-loader with source maps and tslib', 'ts-loader-tslib'],
  ['ts-loader to CommonJS for ES2015', 'ts-loader-commonjs'],
] as const) {
  test(`TypeScript works in the tasks of an app built by ${compiler}`, async ({ project, page }) => {
    await project.run(APP, command ? [...command] : ['node', 'build.js', name]);
    await expectToWork(page, await project.host(join(APP, 'dist', name)));
  });
}

test("TypeScript works in the tasks of an app on Vite's dev server", async ({ project, page }) => {
  await expectToWork(page, await project.serve(APP, npx('vite')));
});

const SHOW = 'console.log(JSON.stringify(await report(sc)));';

test('TypeScript works in the tasks of a job script, and of a module that it imports', async ({
  project,
}) => {
  writeFileSync(join(APP, 'script-features.ts'), readFileSync(join(APP, 'features.ts'), 'utf8') + SHOW);
  writeFileSync(join(APP, 'importer.ts'), `import { report } from './features.js';\n${SHOW}`);
  const run = async (script: string) => JSON.parse(await project.run(APP, npx('tabcluster', 'run', script)));
  expect(await run('script-features.ts')).toEqual({
    ...TYPESCRIPT_REPORT,
    failedAt: `script-${TYPESCRIPT_REPORT.failedAt}`,
  });
  expect(await run('importer.ts')).toEqual(TYPESCRIPT_REPORT);
});
