/** Drivers that start again, and drivers in Node. */

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import type { Running } from '../cli.ts';
import { idOn, join as joinOnPage } from '../cluster.ts';
import { test } from './network.ts';

const inviteOf = (run: Running): Promise<string> => run.printed(/(?<=^invite: )\S+(?=\n)/m, 'stderr');

/** The first broadcast of each run has the same id, and a peer that kept the last run's would give its sum. */
const JOB = `const step = sc.broadcast(Number(args[0]));
console.log('sum', await sc.range(100).map((n) => n * step.value).sum());
if (args[1]) await new Promise(() => {});`;

for (const runtime of ['browser', 'node']) {
  test(`the peers of a run --profile in ${runtime} return when it was killed or interrupted`, async ({
    openNetwork,
  }) => {
    const network = await openNetwork(3);
    const cli = network.cli(1);
    cli.write('job.ts', JOB);
    const flags = ['--host', '--workers', '0', '--peers', '2', '--profile', 'kept', '--runtime', runtime];
    const start = (...args: string[]): Running => cli.start(['run', 'job.ts', ...flags, '--', ...args]);

    const killed = start('1', 'stay');
    const invite = await inviteOf(killed);
    const lender = network.cli(2).start(['join', invite, '--workers', '1']);
    const { page } = await network.openTab(3);
    await page.goto(invite);
    await joinOnPage(page);
    await killed.printed(/sum 4950\n/);
    expect(await cli.call('run', 'job.ts', ...flags)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/Port \d+, which the invite of --profile kept names, is in use/),
    });
    killed.child.kill('SIGKILL');
    await killed.ended;

    const interrupted = start('2', 'stay');
    expect(await inviteOf(interrupted)).toBe(invite);
    await interrupted.printed(/sum 9900\n/);
    interrupted.child.kill('SIGINT');
    expect((await interrupted.ended).code).toBe(130);

    expect(await start('3').ended).toMatchObject({ code: 0, stdout: 'sum 14850\n' });
    expect(await lender.ended).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('The driver has stopped.'),
    });
    await expect(page.getByRole('status')).toHaveText('Finished');
    const file = join(cli.folder, 'kept', 'invite.json');
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(invite).not.toContain(JSON.parse(readFileSync(file, 'utf8')).key);
  });
}

test("the workbench's invite and its peers outlast a reload, and so does a revocation", async ({
  openNetwork,
}) => {
  const network = await openNetwork(2);
  await network.serve();
  const [{ page }, peer] = [await network.openTab(1), await network.openTab(2)];
  const openDialog = async (): Promise<string> => {
    await page
      .getByRole('button', { name: /Invite/ })
      .first()
      .click();
    return page.getByLabel('Invite link').inputValue();
  };
  await page.goto(network.serverUrl(1));
  const invite = await openDialog();
  await peer.page.goto(invite);
  const id = await joinOnPage(peer.page);

  await page.reload();
  await expect(page.getByText(/^2 executors,/).first()).toBeVisible();
  expect(await idOn(peer.page)).toBe(id);
  expect(await openDialog()).toBe(invite);

  const other = await network.openTab(1);
  await other.page.goto(network.serverUrl(1));
  await other.page
    .getByRole('button', { name: /Invite/ })
    .first()
    .click();
  await expect(other.page.getByLabel('Invite link')).toHaveValue(/join\.html#/);
  await expect(other.page.getByLabel('Invite link')).not.toHaveValue(invite);

  await page.getByRole('button', { name: 'Revoke link' }).click();
  await expect(page.getByText('The link no longer works')).toBeVisible();
  await page.reload();
  await expect(peer.page.getByRole('status')).toHaveText('Finished');
  expect(await openDialog()).not.toBe(invite);
  await peer.page.reload();
  await expect(peer.page.getByRole('alert')).toHaveText(/revoked/);
});
