import { expect } from '@playwright/test';
import { figure, idOn, join, test } from './cluster.ts';

const MIB = 1024 * 1024;

test('with 8 peers the driver uploads at most 1.5 copies, of many blocks or of one', async ({
  startDriver,
  newTab,
}) => {
  const driver = await startDriver({ blockSize: MIB / 4 });
  await Promise.all(Array.from({ length: 8 }, async () => driver.admit(await newTab())));
  for (const [length, blocks] of [
    [3 * MIB, 13],
    [MIB / 8, 1],
  ] as const) {
    const status = await driver.broadcast(length, 24);
    expect(status).toMatchObject({ intact: 24, blocks });
    expect(status.executors).toMatchObject(Array(8).fill({ receivedBytes: status.bytes, cacheHitBytes: 0 }));
    expect(status.driverSentBytes).toBeLessThanOrEqual(1.5 * status.bytes);
  }
});

test('a reloaded peer receives no block again, until its cache is cleared', async ({
  startDriver,
  newTab,
}) => {
  const [driver, tab] = await Promise.all([startDriver({ blockSize: MIB }), newTab()]);
  await driver.admit(tab);
  const { bytes } = await driver.broadcast(3 * MIB, 1);
  await expect(tab.getByText('cache holds 3 MiB')).toBeVisible();

  await tab.reload();
  const id = await idOn(tab);
  expect(await driver.broadcast(3 * MIB, 1)).toMatchObject({
    intact: 1,
    driverSentBytes: 0,
    executors: [{ id, receivedBytes: 0, cacheHitBytes: bytes }],
  });
  await expect(figure(tab, 'Read from the cache')).toHaveText('3 MiB');

  await tab.getByRole('button', { name: 'Leave' }).click();
  await expect(tab.getByRole('status')).toHaveText('You have left');
  await tab.getByRole('button', { name: 'Clear cache' }).click();
  await expect(tab.getByText('cache is empty')).toBeVisible();
  await join(tab);
  expect(await driver.broadcast(3 * MIB, 1)).toMatchObject({ intact: 1, driverSentBytes: bytes });
});

test('a peer whose cached blocks are corrupt fetches them again', async ({ startDriver, newTab }) => {
  const [driver, tab] = await Promise.all([startDriver(), newTab()]);
  await driver.admit(tab);
  const { bytes } = await driver.broadcast(MIB, 1);
  await expect(tab.getByText('cache holds 1 MiB')).toBeVisible();
  await tab.getByRole('button', { name: 'Leave' }).click();
  await expect(tab.getByRole('status')).toHaveText('You have left');
  await tab.reload();
  await tab.evaluate(async () => {
    const opening = indexedDB.open('tabcluster-blocks-v1');
    await new Promise((resolve) => opening.addEventListener('success', resolve));
    const entries = opening.result.transaction('entries', 'readwrite').objectStore('entries');
    const walk = entries.openCursor();
    walk.onsuccess = () => {
      const cursor = walk.result;
      if (cursor?.value instanceof ArrayBuffer)
        cursor.update(new Uint8Array(cursor.value).fill(7, 100, 200).buffer);
      cursor?.continue();
    };
    await new Promise((resolve) => entries.transaction.addEventListener('complete', resolve));
  });
  await join(tab);
  expect(await driver.broadcast(MIB, 1)).toMatchObject({ intact: 1, driverSentBytes: bytes });
});

test('a 240 MB broadcast and a 60 MB string arrive over one WebRTC link', async ({ startDriver, newTab }) => {
  test.slow();
  const driver = await startDriver();
  await driver.admit(await newTab());
  const status = await driver.broadcast(240e6, 1);
  expect(status.intact).toBe(1);
  expect(status.driverSentBytes).toBeGreaterThanOrEqual(240e6);
  expect(await driver.call('longString', 60e6)).toBe(true);
  expect((await driver.status()).executors).toMatchObject([{ alive: true, link: 'webrtc' }]);
});
