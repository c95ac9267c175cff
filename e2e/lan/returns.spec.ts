import { readdirSync, readFileSync } from 'node:fs';
import { expect, type Page } from '@playwright/test';
import { EXACT_SHUFFLE, idOn } from '../cluster.ts';
import { putToSleep, test } from './network.ts';

/** Ends the page's process, as running out of memory does. */
async function crash(page: Page): Promise<void> {
  const session = await page.context().newCDPSession(page);
  await Promise.all([page.waitForEvent('crash'), void session.send('Page.crash').catch(() => {})]);
}

/** The processes below one that the test has started. */
function descendantsOf(pid: number): number[] {
  const children = readdirSync('/proc')
    .map(Number)
    .filter((other) => procFile(other, 'status').includes(`\nPPid:\t${pid}\n`));
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

/** Empty if there is no such process any more. */
function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

test('a reloaded peer is the same executor without being asked again, and a closed one is lost', async ({
  openNetwork,
}) => {
  const network = await openNetwork(3);
  await network.serve();
  const { driver } = await network.startDriver(1);
  const { page, id } = await network.addPeer(2, driver);
  const { bytes } = await driver.broadcast(2 ** 20, 1);
  await expect(page.getByText('cache holds 1 MiB')).toBeVisible();
  await driver.call('revokeInvite');

  const { result } = await driver.shuffleStuckOn(id, 500);
  await page.reload();
  expect(await idOn(page)).toBe(id);
  expect(await result).toEqual(EXACT_SHUFFLE);
  expect(await driver.broadcast(2 ** 20, 1)).toMatchObject({
    driverSentBytes: 0,
    executors: [{ id, cacheHitBytes: bytes }],
  });
  expect(await driver.status()).toMatchObject({
    tasks: { failed: 0 },
    executors: [{ id, state: 'alive', workers: 1 }],
  });

  await page.close();
  await expect
    .poll(() => driver.events('executor-lost'))
    .toMatchObject([{ executorId: id, reason: 'Its page was closed or reloaded.' }]);
  const reasons = (await driver.events('executor-suspected')).map(({ reason }) => reason);
  expect(reasons).not.toContain('Its page crashed.');
});

test('a crash of the join page is told from a closed lid', async ({ openNetwork }) => {
  const network = await openNetwork(3);
  await network.serve();
  const { driver } = await network.startDriver(1);
  const [crashing, sleeping] = [await network.addPeer(2, driver), await network.addPeer(3, driver)];
  await putToSleep(sleeping);
  await crash(crashing.page);
  await expect
    .poll(() => driver.events('executor-lost'))
    .toMatchObject([{ executorId: crashing.id, reason: 'Its page crashed.' }]);
  expect(await driver.events('executor-suspected')).toContainEqual(
    expect.objectContaining({ executorId: sleeping.id, reason: `${sleeping.id} stopped answering.` }),
  );
  expect(await driver.stateOf(sleeping.id)).toBe('suspect');
});

test('a peer that was removed during an outage stays away, and a revoked invite lets only its members back', async ({
  openNetwork,
}) => {
  const network = await openNetwork(3);
  await network.serve();
  const { driver } = await network.startDriver(1);
  const invite = await driver.invite();
  const removed = await network.addPeer(2, driver);
  const [kept, removedLater] = [await network.addPeer(3, driver), await network.addPeer(3, driver)];
  for (const { host } of [removed, kept]) await host.disconnect();
  for (const { page } of [removed, kept, removedLater])
    await expect(page.getByRole('status')).toHaveText('Trying to reach the driver…');

  await driver.call('removePeer', removed.id);
  await removed.host.reconnect();
  await expect(removed.page.getByRole('alert')).toHaveText(/The driver removed this peer/);

  await driver.call('revokeInvite');
  await driver.call('removePeer', removedLater.id);
  await kept.host.reconnect();
  await expect(removedLater.page.getByRole('alert')).toHaveText(/revoked|removed/);
  await expect.poll(() => driver.stateOf(kept.id)).toBe('alive');
  await removed.page.reload();
  await expect(removed.page.getByRole('alert')).toHaveText(/revoked/);
  expect(await network.cli(2).call('join', invite)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('revoked'),
  });
  expect((await driver.status()).executors.map(({ state }) => state)).toEqual(['lost', 'alive', 'lost']);
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
});

test('join retries its first connection, and gives up after --rejoin, while run says how many peers it has', async ({
  openNetwork,
}) => {
  const network = await openNetwork(3);
  const cli = network.cli(1);
  cli.write('job.ts', '');
  const run = cli.start(['run', 'job.ts', '--host', '--workers', '0', '--peers', '3']);
  const invite = await run.printed(/(?<=^invite: )\S+(?=\n)/m, 'stderr');
  const host = network.lan.host(2);
  await host.disconnect();
  const join = network.cli(2).start(['join', invite, '--workers', '1', '--rejoin', '15']);
  await join.printed(/No tabcluster server answers .* Trying again\./, 'stderr');
  await host.reconnect();
  await join.printed(/Joined/, 'stderr');
  await run.printed(/joined: .*\nWaiting for 3 peers\. Connected: 1\./, 'stderr');

  await host.disconnect();
  await run.printed(/is out of reach: .*\nWaiting for 3 peers\. Connected: 0\./, 'stderr');
  expect(await join.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('The link to the driver was lost.'),
  });
  await run.printed(/is gone: .* stopped answering/, 'stderr');
});

test('join starts its page again after a crash, and is a new executor after a sleep that outlasts --rejoin', async ({
  openNetwork,
}) => {
  const network = await openNetwork(2);
  await network.serve();
  const { driver } = await network.startDriver(1);
  const join = network.cli(2).start(['join', await driver.invite(), '--workers', '1', '--rejoin', '20']);
  const id = await join.printed(/peer-\w+/, 'stderr');
  const signalPages = (signal: NodeJS.Signals): void => {
    for (const pid of descendantsOf(Number(join.child.pid)))
      if (procFile(pid, 'cmdline').includes('--type=renderer')) process.kill(pid, signal);
  };

  signalPages('SIGKILL');
  await join.printed(/page crashed.* Starting it again\.\nJoined/, 'stderr');
  expect(await driver.events('executor-suspected')).toContainEqual(
    expect.objectContaining({ reason: 'Its page crashed.' }),
  );
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  expect((await driver.status()).executors).toMatchObject([{ id, state: 'alive' }]);

  signalPages('SIGSTOP');
  try {
    await expect.poll(() => driver.stateOf(id)).toBe('lost');
  } finally {
    signalPages('SIGCONT');
  }
  await driver.call('waitForPeers', 1);
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  expect((await driver.status()).executors).toMatchObject([{ id, state: 'lost' }, { state: 'alive' }]);
});
