import { execFileSync } from 'node:child_process';
import { expect } from '@playwright/test';
import { EXACT_SHUFFLE } from '../cluster.ts';
import { test } from './network.ts';

const MIB = 2 ** 20;

test('status gives the round trip and the rate of each link, direct or relayed', async ({ openNetwork }) => {
  const network = await openNetwork(3, { roundTripMs: 80, megabits: 8 });
  await network.serve();
  const { driver } = await network.startDriver(1, { workers: 1 });
  await network.addPeer(2, driver);
  await network.addPeer(3, driver, { hasWebRtc: false });
  await expect
    .poll(async () => (await driver.status()).executors.filter((each) => each.bytesPerSecond))
    .toHaveLength(2);
  const [own, ...peers] = (await driver.status()).executors;
  expect(own).toMatchObject({ link: 'local', state: 'alive', roundTripMs: null, bytesPerSecond: null });
  expect(peers.map(({ link }) => link)).toEqual(['webrtc', 'relay']);
  // A loaded machine can only make a link look worse than it is.
  for (const { roundTripMs, bytesPerSecond } of peers) {
    expect(roundTripMs).toBeGreaterThanOrEqual(79);
    expect(bytesPerSecond).toBeLessThan(2e6);
  }
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
});

test('a broadcast that fills a link of 1 Mbit/s with a queue of 2 s does not cost its peer', async ({
  openNetwork,
}) => {
  const network = await openNetwork(3);
  await network.serve();
  const clusters = [];
  for (const [host, hasWebRtc] of [
    [2, true],
    [3, false],
  ] as const) {
    const { driver } = await network.startDriver(1);
    clusters.push({ driver, peer: await network.addPeer(host, driver, { hasWebRtc }) });
  }
  // The relayed link was measured while it was fast, and has a window to match.
  await expect.poll(async () => (await clusters[1].driver.status()).executors[0].bytesPerSecond).toBeTruthy();
  for (const { peer } of clusters) await peer.host.set({ megabits: 1, queueMs: 2000 });
  const broadcasts = clusters.map(async ({ driver }) => {
    const { intact, driverSentBytes, bytes } = await driver.broadcast(3 * MIB, 1);
    expect([intact, driverSentBytes]).toEqual([1, bytes]);
    expect(await driver.status()).toMatchObject({ tasks: { succeeded: 1 }, executors: [{ state: 'alive' }] });
    const suspicions = await driver.events('executor-suspected');
    test.info().annotations.push({ type: 'suspicions', description: String(suspicions.length) });
  });
  await Promise.all(broadcasts);
});

test('an invite names the interface of the default route, and offers the others', async ({ openNetwork }) => {
  const network = await openNetwork(1);
  const [launcher, ...flags] = network.lan.host(1).launcher;
  const ip = (input: string) => execFileSync(launcher, [...flags, 'ip', '-batch', '-'], { input });
  const cli = network.cli(1);
  cli.write('job.ts', '');
  const invitedAt = async () => {
    const { stderr } = await cli.call('run', 'job.ts', '--host', '--workers', '0', '--peers', '0');
    return stderr.match(/^invite: http:\/\/[\d.]+|(?<=networks: http:\/\/)[\d.]+/gm);
  };
  // A second interface, which leads nowhere, and covers half of the default route as a VPN does.
  ip(`link add other0 type veth peer name other1
    address add 10.8.0.2/24 dev other0
    link set other0 up
    link set other1 up
    route add 0.0.0.0/1 dev other0`);
  await expect.poll(invitedAt).toEqual(['invite: http://10.77.0.1', '10.8.0.2']);
  ip('route replace default dev other0');
  expect(await invitedAt()).toEqual(['invite: http://10.8.0.2', '10.77.0.1']);
});
