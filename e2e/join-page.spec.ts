import { createRequire } from 'node:module';
import { expect, type Page } from '@playwright/test';
import { EXACT_SHUFFLE, figure, join, test } from './cluster.ts';

const AXE = createRequire(import.meta.url).resolve('axe-core/axe.min.js');

async function expectUsable(page: Page): Promise<void> {
  await page.addScriptTag({ path: AXE });
  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme });
    await expect(page.locator('body')).not.toHaveCSS('background-color', 'rgba(0, 0, 0, 0)');
    expect(await page.evaluate('axe.run().then(({ violations }) => violations.map(({ id }) => id))')).toEqual(
      [],
    );
  }
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBe(0);
}

test('over plain http on a phone, the page names the driver, asks first, and works by keyboard', async ({
  server,
  startDriver,
  newTab,
}) => {
  const appName = `<img src=x onerror=alert(1)>${'long'.repeat(12)}`;
  const [driver, tab] = await Promise.all([startDriver({ appName }), newTab()]);
  await tab.setViewportSize({ width: 320, height: 640 });
  await tab.goto(await driver.invite());
  expect(await tab.evaluate(() => [isSecureContext, typeof crypto.subtle])).toEqual([false, 'undefined']);
  await expect(tab.getByRole('heading')).toHaveText(appName);
  await expect(tab.getByText(new URL(server.url).host)).toBeVisible();
  await expectUsable(tab);
  expect([tab.workers(), (await driver.status()).executors]).toEqual([[], []]);

  for (const key of ['Tab', '3', 'Enter']) await tab.keyboard.press(key);
  await expect(tab.getByRole('status')).toHaveText('Connected, waiting for tasks');
  expect((await driver.status()).executors).toMatchObject([{ workers: 3, link: 'webrtc' }]);
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  await expect(figure(tab, 'Tasks done')).toHaveText('18');
  await expectUsable(tab);

  for (const key of ['Tab', 'Enter']) await tab.keyboard.press(key);
  await expect(tab.getByRole('status')).toHaveText('You have left');
  await expect
    .poll(() => driver.events('executor-lost'))
    .toMatchObject([{ reason: expect.stringContaining('left') }]);
  await expectUsable(tab);
});

test('a tab without WebRTC says that it uses the relay, and shuffles with one that has it', async ({
  startDriver,
  newTab,
}) => {
  const [driver, direct, relayed] = await Promise.all([startDriver(), newTab(), newTab()]);
  await relayed.addInitScript('delete globalThis.RTCPeerConnection');
  for (const tab of [direct, relayed]) await driver.admit(tab);
  await expect(relayed.getByText('through the server’s relay')).toBeVisible();
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  expect((await driver.status()).executors.map(({ link }) => link)).toEqual(['webrtc', 'relay']);
});

test('a wrong or cut invite says so, and offers no way to join', async ({ startDriver, newTab }) => {
  const [driver, tab] = await Promise.all([startDriver(), newTab()]);
  const invite = await driver.invite();
  for (const [link, reason] of [
    [`${invite}x`, /wrong, or has been revoked/],
    [invite.slice(0, -10), /not a whole invite link/],
  ] as const) {
    await tab.goto(link);
    await expect(tab.getByRole('alert')).toHaveText(reason);
    await expect(tab.getByRole('button')).toHaveText(['Try again', 'Clear cache']);
  }
  await expectUsable(tab);
});

test('the screen is kept awake from joining until leaving', async ({ startDriver, newTab }) => {
  const [driver, tab] = await Promise.all([startDriver(), newTab()]);
  await tab.addInitScript(`globalThis.locks = 0;
    navigator.wakeLock = { request: async () => (locks++, { release: () => locks-- }) };`);
  await tab.goto(await driver.invite());
  await join(tab);
  expect(await tab.evaluate('locks')).toBe(1);
  await tab.getByRole('button', { name: 'Leave' }).click();
  await expect.poll(() => tab.evaluate('locks')).toBe(0);
});
