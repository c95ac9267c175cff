import { setTimeout as delay } from 'node:timers/promises';
import { expect } from '@playwright/test';
import { type Driver, EXACT_SHUFFLE } from '../cluster.ts';
import { type Network, putToSleep, test } from './network.ts';

/** Of the driver's shuffle, when nothing is computed twice. */
const TASKS = 12 + 6;
/** Each reducer waits for this long, so a fault that follows the first one's start meets the job in its middle. */
const REDUCER_MS = 700;

/** Two drivers on one host, each with a single peer on another: one linked by WebRTC, and one through the relay. */
async function twoClusters(network: Network, driverHost: number, peerHost: number) {
  const clusters = [];
  for (const hasWebRtc of [true, false]) {
    const driverTab = await network.startDriver(driverHost);
    const peerTab = await network.addPeer(peerHost, driverTab.driver, { hasWebRtc });
    clusters.push({ driver: driverTab.driver, id: peerTab.id, driverTab, peerTab });
  }
  return clusters;
}

/** Has each cluster shuffle through a fault, and expects its one peer to finish the job with the map output that it held. */
async function expectToOutlast(
  clusters: { driver: Driver; id: string }[],
  fault: () => Promise<void>,
): Promise<void> {
  const before = await Promise.all(clusters.map(({ driver }) => driver.status()));
  const jobs = await Promise.all(clusters.map(({ driver, id }) => driver.shuffleStuckOn(id, REDUCER_MS)));
  await fault();
  for (const [index, { driver, id }] of clusters.entries()) {
    expect(await jobs[index].result).toEqual(EXACT_SHUFFLE);
    const { tasks, executors } = await driver.status();
    expect(executors).toMatchObject([{ id, state: 'alive' }]);
    expect(tasks).toMatchObject({ succeeded: before[index].tasks.succeeded + TASKS, failed: 0 });
  }
}

async function expectSuspects(clusters: { driver: Driver; id: string }[]): Promise<void> {
  for (const { driver, id } of clusters) await expect.poll(() => driver.stateOf(id)).toBe('suspect');
}

for (const [side, driverHost, peerHost] of [
  ['peer', 1, 2],
  ['driver', 2, 3],
] as const) {
  test(`outages of 3, 20 and 90 s at the ${side} cost nothing that the peer held`, async ({
    openNetwork,
  }) => {
    test.slow();
    const network = await openNetwork(3);
    await network.serve();
    const clusters = await twoClusters(network, driverHost, peerHost);
    const host = network.lan.host(2);
    for (const seconds of [3, 20, 90]) {
      let endedAt = 0;
      await expectToOutlast(clusters, async () => {
        await host.disconnect();
        await Promise.all([delay(seconds * 1000), seconds > 3 && expectSuspects(clusters)]);
        await host.reconnect();
        endedAt = Date.now();
      });
      for (const { driver } of clusters) {
        const [suspected, recovered] = [
          await driver.events('executor-suspected'),
          await driver.events('executor-recovered'),
        ];
        expect(recovered).toHaveLength(suspected.length);
        const [{ link }] = (await driver.status()).executors;
        const afterMs = Math.round((recovered.at(-1)?.time ?? endedAt) - endedAt);
        test
          .info()
          .annotations.push({ type: `back after ${seconds} s`, description: `${afterMs} ms, ${link}` });
      }
    }
  });
}

test('a peer that sleeps, a driver that sleeps and a restart of the server cost nothing either', async ({
  openNetwork,
}) => {
  const network = await openNetwork(3);
  const server = await network.serve();
  const clusters = await twoClusters(network, 2, 3);
  const [{ peerTab, driverTab }, relayed] = clusters;

  await expectToOutlast(clusters, async () => {
    const wake = await putToSleep(peerTab);
    await expectSuspects(clusters);
    await delay(10_000);
    await wake();
  });
  await expectToOutlast(clusters, async () => {
    const wake = await putToSleep(driverTab);
    await expect(peerTab.page.getByRole('status')).toHaveText('Trying to reach the driver…');
    await delay(5000);
    await wake();
  });
  await expectToOutlast(clusters, async () => {
    server.child.kill('SIGKILL');
    await expectSuspects([relayed]);
    await network.serve();
  });
});

test('no job waits for a suspect while another peer can do the work', async ({ openNetwork }) => {
  const network = await openNetwork(3);
  await network.serve();
  const { driver } = await network.startDriver(1);
  const [steady, shaky] = [await network.addPeer(2, driver), await network.addPeer(3, driver)];
  const { result } = await driver.shuffleStuckOn(shaky.id);
  await shaky.host.disconnect();
  expect(await result).toEqual(EXACT_SHUFFLE);
  expect(await driver.broadcast(2 ** 20, 4)).toMatchObject({ intact: 4, executors: [{ id: steady.id }] });
  expect((await driver.status()).executors).toMatchObject([
    { state: 'alive' },
    { state: 'suspect', alive: false },
  ]);

  await shaky.host.reconnect();
  await expect.poll(() => driver.stateOf(shaky.id)).toBe('alive');
  await expect(shaky.page.getByRole('status'), 'its task was aborted').toHaveText(
    'Connected, waiting for tasks',
  );
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  expect(await driver.events('executor-lost')).toEqual([]);
});
