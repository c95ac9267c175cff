import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type Page } from '@playwright/test';
import { ISOLATION_HEADERS } from '../src/server/isolation.ts';
import { APPS } from './places.js';
import { npx, test } from './project.ts';
import { BUNDLED_REPORT, PLAIN_REPORT } from './reports.ts';

const BUNDLED = join(APPS, 'bundled');

async function expectToWork(page: Page, url: string, isolated: boolean, report: object): Promise<void> {
  const errors: string[] = [];
  page.on('pageerror', ({ message }) => errors.push(message));
  await page.goto(url);
  expect(await page.evaluate('crossOriginIsolated')).toBe(isolated);
  await page.evaluate('app.start()');
  expect(await page.evaluate('app.report()')).toEqual(report);
  await expect(page.getByRole('region', { name: 'Broadcasts', exact: true })).toBeVisible();
  expect(errors).toEqual([]);
}

/** Has a second tab open the link, and run all the jobs of a driver that has no workers. */
async function expectPeerToWork(page: Page, url: string, report: object, signalUrl?: string): Promise<void> {
  await page.goto(url);
  await page.evaluate(`app.start(${JSON.stringify({ workers: 0, signalUrl })})`);
  const peer = await page.context().newPage();
  await peer.goto(await page.evaluate<string>('app.sc.invite()'));
  await peer.getByRole('button', { name: 'Join' }).click();
  await page.evaluate('app.sc.waitForPeers(1)');
  expect(await page.evaluate('app.report()')).toEqual(report);
  expect(await page.evaluate('app.sc.status()')).toMatchObject({ executors: [{ link: 'webrtc' }] });
}

for (const [name, command, folder] of [
  ['Vite', npx('vite', 'build'), 'vite'],
  ['webpack', ['node', 'build-webpack.js'], 'webpack'],
  ['esbuild', ['node', 'build-esbuild.js'], 'esbuild'],
  ['esbuild, keeping names,', ['node', 'build-esbuild.js', '--keep-names'], 'esbuild-names'],
] as const) {
  test(`a minified build by ${name} works with and without isolation, and with a peer`, async ({
    project,
    page,
  }) => {
    await project.run(BUNDLED, [...command]);
    const built = join(BUNDLED, 'dist', folder);
    const url = await project.host(built);
    await expectToWork(page, url, false, BUNDLED_REPORT);
    await expectToWork(page, await project.host(built, ISOLATION_HEADERS), true, BUNDLED_REPORT);
    const signalUrl = await project.serve(
      APPS,
      npx('tabcluster', 'serve', '--port=0', '--allow-origin', url),
    );
    await expectPeerToWork(page, url, BUNDLED_REPORT, signalUrl);
  });
}

for (const isolated of [false, true]) {
  const isolation = isolated ? 'with isolation' : 'without isolation';

  test(`Vite's dev server works ${isolation}, and serves the page of an invite`, async ({
    project,
    page,
  }) => {
    const url = await project.serve(BUNDLED, npx('vite'), { ISOLATED: String(isolated) });
    await expectToWork(page, url, isolated, BUNDLED_REPORT);
    await expectPeerToWork(page, url, BUNDLED_REPORT);
  });

  test(`a page with no bundler works ${isolation}, and with a peer`, async ({ project, page }) => {
    const url = `${await project.host(APPS, isolated ? ISOLATION_HEADERS : {})}plain/`;
    await expectToWork(page, url, isolated, PLAIN_REPORT);
    const signalUrl = await project.serve(
      APPS,
      npx('tabcluster', 'serve', '--port=0', '--allow-origin', url),
    );
    await expectPeerToWork(page, url, PLAIN_REPORT, signalUrl);
  });
}

test("Vite's preview server serves the page of an invite", async ({ project, page }) => {
  await project.run(BUNDLED, npx('vite', 'build'));
  await expectPeerToWork(page, await project.serve(BUNDLED, npx('vite', 'preview')), BUNDLED_REPORT);
});

test("an app's own join page takes the place of the package's", async ({ project }) => {
  await project.run(BUNDLED, npx('vite', 'build', '--outDir=dist/own-page'));
  writeFileSync(join(BUNDLED, 'dist/own-page/join.html'), 'Our own page');
  const url = await project.serve(BUNDLED, npx('vite', 'preview', '--outDir=dist/own-page'));
  expect(await (await fetch(`${url}join.html`)).text()).toBe('Our own page');
});

test('a server that does not allow the origin of an app says so', async ({ project, page }) => {
  const url = await project.host(APPS);
  const signalUrl = await project.serve(APPS, npx('tabcluster', 'serve', '--port=0'));
  await page.goto(`${url}plain/`);
  await page.evaluate(`app.start(${JSON.stringify({ workers: 0, signalUrl })})`);
  await expect(page.evaluate('app.sc.invite()')).rejects.toThrow(`origin is ${new URL(url).origin}`);
});
