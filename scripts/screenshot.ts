/** Makes docs/workbench.png from the built pages: the flights job, on this tab and two peers. */
import { stat } from 'node:fs/promises';
import { chromium, type Page } from 'playwright-core';
import { launchOptions } from '../src/cli/browser.ts';
import { startServer } from '../src/server/server.ts';

const PATH = 'docs/workbench.png';
const MAX_BYTES = 400_000;
const PEERS = 2;
const VIEW = {
  viewport: { width: 1600, height: 1190 },

  colorScheme: 'light',
} as const;

async function addPeers(page: Page): Promise<void> {
  await page.getByRole('button', { name: 'Invite' }).click();
  const link = await page.getByLabel('Invite link').inputValue();
  for (let count = 0; count < PEERS; count++) {
    // A profile of its own gives each peer an empty cache, as on another machine.
    const peer = await browser.newPage();
    await peer.goto(link);
    await peer.getByLabel('Workers').fill('2');
    await peer.getByRole('button', { name: 'Join' }).click();
  }
  await page.getByText(`${PEERS} peers connected`).waitFor();
  await page.getByRole('button', { name: 'Done' }).click();
}

const server = await startServer({ assets: 'dist/pages', port: 0, host: '127.0.0.1' });
const browser = await chromium.launch(await launchOptions());
try {
  const page = await browser.newPage(VIEW);
  await page.goto(server.url);
  await addPeers(page);
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await page.getByText('Finished in').waitFor();
  await page.locator('.chart svg').waitFor();
  await page.getByRole('region', { name: 'Broadcasts' }).getByText('Freed', { exact: true }).waitFor();
  for (let step = 0; step < 3; step++) await page.getByLabel('Height of the editor').press('ArrowDown');
  // The broadcast and the job that reads it say more than the top of the script.
  await page.locator('.cm-scroller').evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight));
  await page.getByText('The small table goes').evaluate((line) => line.scrollIntoView());
  await page.getByRole('heading', { level: 1 }).click();
  await page.screenshot({ path: PATH });

  const { size } = await stat(PATH);
  if (size > MAX_BYTES) throw new Error(`${PATH} is ${size} bytes, which is over ${MAX_BYTES}.`);
  console.log(`${PATH}: ${size} bytes`);
} finally {
  await browser.close();
  await server.close();
}
