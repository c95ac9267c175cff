import { join } from 'node:path';
import { expect } from '@playwright/test';
import { launch, type Page } from 'puppeteer-core';
import { witnessCommands } from '../e2e/witness.ts';
import type { Status } from '../src/driver/status.ts';
import { ISOLATION_HEADERS } from '../src/server/isolation.ts';
import { APPS } from './places.js';
import { FAILED_START, headersFor, LEAST, TOO_STRICT } from './policies.ts';
import { test as base, npx, Project } from './project.ts';
import { BUNDLED_REPORT, PLAIN_REPORT } from './reports.ts';

const BUNDLED = join(APPS, 'bundled');
const BUILT = join(BUNDLED, 'dist/vite');

/** Playwright drives only its own build of Firefox, and puppeteer drives the one that people have. */
const test = base.extend<{ firefox: Page }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  firefox: async ({}, use) => {
    const browser = await launch({
      browser: 'firefox',
      executablePath: process.env.FIREFOX_PATH ?? '/usr/bin/firefox-esr',
      timeout: 120_000,
    });
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    await use(page);
    await browser.close();
  },
});

test.beforeAll(() => new Project().run(BUNDLED, npx('vite', 'build')));

for (const isolated of [false, true]) {
  test(`Firefox drives an app ${isolated ? 'with' : 'without'} isolation, and confines its tasks`, async ({
    project,
    firefox,
  }) => {
    await firefox.goto(await project.host(BUILT, isolated ? ISOLATION_HEADERS : {}));
    expect(await firefox.evaluate('crossOriginIsolated')).toBe(isolated);
    await firefox.evaluate('app.start({ workers: 2 })');
    expect(await firefox.evaluate('app.report()')).toEqual(BUNDLED_REPORT);

    const host = await witnessCommands.startWitness();
    const escapes = await firefox.evaluate(`app.escapes('${host}')`);
    expect({ escapes, arrived: witnessCommands.stopWitness() }).toEqual({ escapes: [], arrived: [] });

    // The control: the same task does get through when it is allowed to.
    await firefox.evaluate('app.start({ allowNetwork: true })');
    const allowed = await firefox.evaluate(`app.escapes('${await witnessCommands.startWitness()}')`);
    expect([allowed, witnessCommands.stopWitness()]).toEqual([
      ['fetch', 'webSocket'],
      ['/fetch', '/ws'],
    ]);
  });
}

test('Firefox works for a driver in Chromium, and for the next one from its cache', async ({
  project,
  page,
  firefox,
}) => {
  const url = await project.serve(BUNDLED, npx('vite', 'preview'));
  const lend = async (): Promise<Status> => {
    await page.goto(url);
    await page.evaluate('app.start({ workers: 0 })');
    await firefox.goto('about:blank');
    await firefox.goto(await page.evaluate<string>('app.sc.invite()'));
    await firefox.locator('#offer:not([hidden]) #join').click();
    await page.evaluate('app.sc.waitForPeers(1)');
    expect(await page.evaluate('app.report()')).toEqual(BUNDLED_REPORT);
    const status = await page.evaluate<Status>('app.sc.status()');
    await page.evaluate('app.sc.stop()');
    await firefox.waitForSelector('#reason:not([hidden])');
    return status;
  };

  const first = await lend();
  expect(first.executors).toMatchObject([{ link: 'webrtc' }]);
  expect(first.broadcasts[0]?.executors[0]?.receivedBytes).toBeGreaterThan(0);
  const [again] = (await lend()).broadcasts[0]?.executors ?? [];
  expect(again?.receivedBytes).toBe(0);
  expect(again?.cacheHitBytes).toBeGreaterThan(0);
});

test('Firefox drives a peer in Chromium', async ({ project, page, firefox }) => {
  await firefox.goto(await project.serve(BUNDLED, npx('vite', 'preview')));
  await firefox.evaluate('app.start({ workers: 0 })');
  await page.goto(String(await firefox.evaluate('app.sc.invite()')));
  await page.getByRole('button', { name: 'Join' }).click();
  await firefox.evaluate('app.sc.waitForPeers(1)');
  expect(await firefox.evaluate('app.report()')).toEqual(BUNDLED_REPORT);
  expect(await firefox.evaluate('app.sc.status()')).toMatchObject({ executors: [{ link: 'webrtc' }] });
});

test("Firefox runs the workbench's examples, and names the line at which a script fails", async ({
  project,
  firefox,
}) => {
  await firefox.setViewport({ width: 1440, height: 900 });
  await firefox.goto(await project.serve(APPS, npx('tabcluster', 'serve', '--port=0')));
  const outputOfRun = async (ending: string): Promise<unknown> => {
    await firefox.locator('button.run').click();
    const output = `document.querySelector('.output')?.textContent`;
    await firefox.waitForFunction(`${output}?.includes('${ending}')`);
    return firefox.evaluate(output);
  };
  expect(await outputOfRun('unknown airports')).toContain('late flights: 4349');

  await firefox.locator('button.item ::-p-text(wasm)').click();
  expect(await outputOfRun('compilations:')).toContain('sum of squares: 333338333350000');

  await firefox.locator('.cm-content').click();
  await firefox.keyboard.down('Control');
  await firefox.keyboard.press('a');
  await firefox.keyboard.up('Control');
  await firefox.keyboard.type(
    'const none: never[] = [];\nawait sc.range(1).map((n) =>\nnone[n].name).count();',
  );
  expect(await outputOfRun('TypeError')).toMatch(/\.ts:3\b/);
});

test("Firefox needs no more of an app's policy than Chromium does, and names what is missing", async ({
  project,
  firefox,
}) => {
  await firefox.goto(`${await project.host(APPS, headersFor(LEAST))}plain/`);
  await firefox.evaluate('app.start()');
  expect(await firefox.evaluate('app.report()')).toEqual(PLAIN_REPORT);
  for (const [policy, asked] of TOO_STRICT) {
    await firefox.goto(`${await project.host(APPS, headersFor(policy))}plain/`);
    const message = expect.stringMatching(asked);
    expect(await firefox.evaluate(FAILED_START), policy).toEqual({
      code: 'NO_EXECUTORS',
      message,
      frames: 0,
    });
  }
});
