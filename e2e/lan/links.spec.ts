import { expect } from '@playwright/test';
import { EXACT_SHUFFLE } from '../cluster.ts';
import { test } from './network.ts';

test('peers on other hosts link directly or through the relay, and shuffle', async ({ openNetwork }) => {
  const network = await openNetwork(3, { roundTripMs: 80 });
  await network.serve();
  const { driver } = await network.startDriver(1);
  await network.addPeer(2, driver);
  await network.addPeer(3, driver, { hasWebRtc: false });
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  expect((await driver.status()).executors).toMatchObject([{ link: 'webrtc' }, { link: 'relay' }]);
});
