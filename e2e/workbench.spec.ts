import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { formatBytes } from '../src/core/limits.ts';
import { ROOT } from './cli.ts';
import { AIRPORTS, expectedFlights } from './flights-model.ts';
import { Bench, test } from './workbench.ts';

test('a newcomer runs the flights job, adds a tab, and sees what the broadcast saves', async ({
  bench,
  page,
}) => {
  const { rows, late } = expectedFlights(AIRPORTS);
  const guide = page.getByRole('region', { name: 'First steps' });
  const nextStep = guide.locator('[aria-current=step]');
  const runFlights = async () => {
    await bench.run();
    await expect(bench.output.getByRole('columnheader')).toHaveText(['state', 'flights', 'meanDelay']);
    expect(await bench.output.getByRole('cell').allTextContents()).toEqual(rows.flat());
    await expect(bench.output).toContainText(`late flights: ${late}`);
    const [, tasks] = /(\d+) tasks on/.exec(await bench.output.innerText()) ?? [];
    return Number(tasks);
  };

  await expect(nextStep).toContainText('Run a job');
  let tasks = await runFlights();
  await expect(bench.output.getByRole('img', { name: 'flights by state' }).locator('rect')).toHaveCount(10);
  await expect(page.getByRole('heading', { name: 'Tasks', exact: true })).toBeInViewport();

  await nextStep.getByRole('button', { name: 'Add a tab as an executor' }).click();
  await bench.joinFromTab();
  await bench.button('Done').click();
  await expect(nextStep).toContainText('Run flights.ts again');
  // On a loaded machine the new tab may look far away at first, and a job this small then stays on the driver,
  // or gives the tab only a later stage's task, which reads no broadcast.
  const runOnBoth = () =>
    expect(async () => {
      await bench.button('flights.ts').click();
      tasks += await runFlights();
      expect(await bench.output.innerText()).toContain('on 2 executors');
      const { broadcasts, executors } = await bench.status();
      const peer = executors.findLast(({ link }) => link === 'webrtc');
      const got = broadcasts.at(-1)?.executors.find(({ id }) => id === peer?.id);
      expect(Number(got?.receivedBytes) + Number(got?.cacheHitBytes)).toBeGreaterThan(0);
    }).toPass();
  await runOnBoth();
  await bench.button('See its blocks').click();
  await expect(page.getByRole('heading', { name: 'Broadcasts' })).toBeInViewport();

  const status = await bench.status();
  const broadcast = status.broadcasts.at(-1);
  expect(broadcast?.driverSentBytes).toBeGreaterThan(0);
  await expect(guide).toContainText(`would be ${formatBytes(32 * Number(broadcast?.rawBytes))}`);
  await expect(guide).toContainText(`per peer took ${formatBytes(Number(broadcast?.driverSentBytes))}`);
  expect(status.executors.map(({ link, alive }) => [link, alive])).toEqual([
    ['local', true],
    ['webrtc', true],
  ]);
  const workers = status.executors.reduce((sum, executor) => sum + executor.workers, 0);
  await expect(page.getByRole('banner')).toContainText(`2 executors, ${workers} workers`);
  expect(tasks).toBe(status.tasks.succeeded);
  await expect(page.locator('[data-figure=Succeeded] dd')).toHaveText(String(status.tasks.succeeded));
  for (const { id, tasksSucceeded } of status.executors) {
    const figure = page.locator(`[data-executor="${id}"] [data-figure="Tasks done"]`);
    await expect(figure).toHaveText(String(tasksSucceeded));
  }

  await bench.run('await sc.stop();');
  await runOnBoth();
  await expect(guide).toContainText('cached copy took 0 B');
});

test('every example that needs no package is listed, and runs with the files that are there', async ({
  bench,
  page,
}) => {
  test.slow();
  const names = readdirSync(join(ROOT, 'examples')).filter(
    (name) => /(?<!\.d)\.ts$/.test(name) && name !== 'semantic-search.ts',
  );
  const listed = page.getByRole('region', { name: 'Examples' }).getByRole('button');
  await expect(listed).toHaveCount(names.length);
  for (const name of names) {
    await bench.button(name).click();
    await bench.run();
  }
});

test('an invite has a link to copy and a QR code, and can be revoked', async ({ bench, page, context }) => {
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await bench.button('Invite').click();
  const dialog = page.getByRole('dialog');
  const link = await dialog.getByLabel('Invite link').inputValue();
  await expect(dialog.getByRole('img', { name: 'QR code' })).toBeVisible();
  await expect(dialog).toContainText('tabcluster serve --host');
  await bench.button('Copy').click();
  await expect(dialog).toContainText('Copied');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(link);

  await bench.button('Revoke link').click();
  await expect(bench.button('Make a new link')).toBeFocused();
  const late = await context.newPage();
  await late.goto(link);
  await expect(late.getByRole('alert')).toContainText('revoked');
  await bench.button('Make a new link').click();
  expect(await dialog.getByLabel('Invite link').inputValue()).not.toBe(link);
  await page.keyboard.press('Escape');
  await expect(bench.button('Invite')).toBeFocused();
});

test('over plain http on a network address, jobs run, scripts save and the link copies', async ({
  cli,
  page,
}) => {
  const server = cli.start(['serve', '--port', '0', '--host']);
  const url = await server.printed(/(?<=reach it at )http:\S+\//);
  await page.goto(url);
  expect(await page.evaluate(() => 'clipboard' in navigator)).toBe(false);
  const bench = new Bench(page);
  await bench.run('display(await sc.range(5).sum());');
  await expect(bench.output.getByText('10', { exact: true })).toBeVisible();
  await expect(page.getByText('Saved', { exact: true })).toBeVisible();

  await bench.button('Invite').click();
  const link = await page.getByLabel('Invite link').inputValue();
  expect(link).toContain(url);
  await expect(page.getByRole('dialog')).not.toContainText('loopback');
  await bench.button('Copy').click();
  await bench.button('Done').click();
  await bench.editor.click();
  await page.keyboard.press('ControlOrMeta+v');
  await expect(bench.editor).toContainText(link);
});

test('nothing in the address is loaded as a script', async ({ bench, page, url }) => {
  await page.goto(`${url}?script=display(4242)&run=1#display(4242)`);
  await expect(bench.editor).toContainText('Flights and mean delay');
  await expect(page.locator('body')).not.toContainText('4242');
  await expect(bench.output).toContainText('Press Run');
});

for (const colorScheme of ['light', 'dark'] as const) {
  test(`axe finds nothing in ${colorScheme}, in any state`, async ({ bench, page }) => {
    await page.emulateMedia({ colorScheme });
    await expect(page.getByRole('heading', { name: 'Executors' })).toBeAttached();
    await expect(bench.editor).toBeVisible();
    expect(await bench.violations()).toEqual([]);

    await bench.button('Invite').click();
    await bench.joinFromTab();
    expect(await bench.violations()).toEqual([]);
    await bench.button('Done').click();
    await bench.run();
    await expect(page.locator('.chart svg')).toBeVisible();
    expect(await bench.violations()).toEqual([]);

    await bench.run("display(await sc.range(500).collect());\nconsole.warn('odd');\nnull.x;", 'Failed');
    expect(await bench.violations()).toEqual([]);
    await page.setViewportSize({ width: 360, height: 740 });
    await bench.button('Scripts and files').click();
    expect(await bench.violations()).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });
}
