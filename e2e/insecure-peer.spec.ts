/** `--host` serves the invite over plain http on the local network, where a page is no secure context. */

import { expect, type Page } from '@playwright/test';
import type { Cli } from './cli.ts';
import { test } from './cluster.ts';

const HASHING = `
const key = sc.resource(() => crypto.subtle.importKey('raw', new Uint8Array(32), { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']));
const refusals = [];
sc.on('task-ended', ({ error }) => error && refusals.push(error.message));
const slowly = () => new Promise((resolve) => setTimeout(resolve, 50));
const bytesOf = (make) => sc.range(0, 16, 1, 16).map(async () => (await slowly().then(make)).byteLength).sum();
for (const make of [() => crypto.subtle.digest('SHA-256', new Uint8Array(1)), () => crypto.subtle.sign('HMAC', key.value, new Uint8Array(1))]) {
  let bytes;
  // The driver's own worker may be through before the peer gets a task.
  do bytes = await bytesOf(make);
  while (refusals.splice(0).length === 0);
  console.log(bytes);
}
`;

async function runWithPeer(cli: Cli, tab: Page, workers: number) {
  cli.write('job.js', HASHING);
  const driver = cli.start(['run', 'job.js', '--workers', String(workers), '--peers', '1', '--host']);
  await tab.goto(await driver.printed(/(?<=^invite: )\S+(?=\n)/m, 'stderr'));
  expect(await tab.evaluate('isSecureContext')).toBe(false);
  await tab.getByLabel('Workers').fill('1');
  await tab.getByRole('button', { name: 'Join' }).click();
  return driver.ended;
}

test("a task or a resource that needs crypto.subtle moves from such a peer to the driver's own worker", async ({
  cli,
  newTab,
}) => {
  expect(await runWithPeer(cli, await newTab(), 1)).toMatchObject({ code: 0, stdout: '512\n512\n' });
});

test('with no other executor, the error says what is missing and why', async ({ cli, newTab }) => {
  const { code, stderr } = await runWithPeer(cli, await newTab(), 0);
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /job\.js:\d+ .*after 1 attempt.*plain http, where browsers offer neither crypto\.subtle/,
  );
});
