import { readFileSync } from 'node:fs';
import { expect } from '@playwright/test';
import type { ContextOptions } from '../../src/index.ts';
import type { Driver } from '../cluster.ts';
import { type Network, putToSleep, test } from './network.ts';

const TASKS_JOB = readFileSync(new URL('tasks-job.ts', import.meta.url), 'utf8');

async function startDriver(network: Network, options?: ContextOptions): Promise<Driver> {
  await network.serve();
  return (await network.startDriver(1, options, TASKS_JOB)).driver;
}

async function joinWithCommand(network: Network, driver: Driver, workers: number): Promise<void> {
  network.cli(2).start(['join', await driver.invite(), '--workers', String(workers)]);
  await driver.call('waitForPeers', 1);
}

/** Until then, a peer is given no queue. */
async function untilMeasured(driver: Driver): Promise<void> {
  const unmeasured = async () =>
    (await driver.status()).executors.filter(
      ({ link, roundTripMs }) => link !== 'local' && roundTripMs === null,
    );
  await expect.poll(unmeasured).toEqual([]);
}

test('a task that runs out of memory fails its job at the second crash, and never runs on the driver', async ({
  openNetwork,
}) => {
  const network = await openNetwork(2);
  const driver = await startDriver(network, { workers: 1 });
  await joinWithCommand(network, driver, 1);
  expect(await driver.call('outOfMemory')).toEqual({
    code: 'TASK_FAILED',
    message: expect.stringMatching(/twice \(partition 0 of stage 1.*out of memory\. Use more partitions/),
    task: { stageId: 1, partitionId: 0, attempts: 2 },
  });
  const attempts = (await driver.events('task-started')).filter(({ stageId }) => stageId === 1);
  expect(attempts.map(({ executorId }) => executorId)).toEqual(
    Array(2).fill(expect.stringMatching(/^peer-/)),
  );
  await expect
    .poll(async () => (await driver.status()).executors)
    .toMatchObject([{ alive: true }, { alive: true }]);
  expect(await driver.call('sumCached')).toEqual({ sum: 28, counted: 8 });
});

test('two closed lids under one task fail nothing, and the job waits for neither', async ({
  openNetwork,
}) => {
  const network = await openNetwork(4);
  const driver = await startDriver(network);
  const peers = [
    await network.addPeer(2, driver),
    await network.addPeer(3, driver),
    await network.addPeer(4, driver),
  ];
  const result = driver.call('stuckAtFirst', 2);
  for (const attempt of [0, 1]) {
    await expect.poll(() => driver.events('task-started')).toHaveLength(attempt + 1);
    const { executorId } = (await driver.events('task-started'))[attempt] ?? {};
    for (const peer of peers) if (peer.id === executorId) await putToSleep(peer);
  }
  expect(await result).toBe('done');
  const { tasks, executors } = await driver.status();
  expect(tasks).toEqual({ succeeded: 1, failed: 0, running: 0 });
  expect(executors.map(({ state }) => state).sort()).toEqual(['alive', 'suspect', 'suspect']);
});

test('a job waits for its only peer as long as the user has said, and the peer returns with its cache', async ({
  openNetwork,
}) => {
  const network = await openNetwork(2);
  const driver = await startDriver(network, { executorTimeoutMs: 1000 });
  const { host } = await network.addPeer(2, driver);
  const state = () => expect.poll(async () => (await driver.status()).executors[0]?.state);
  expect(await driver.call('sumCached')).toEqual({ sum: 28, counted: 8 });
  await host.disconnect();
  expect(await driver.call('sumCached')).toMatchObject({ code: 'NO_EXECUTORS' });
  await host.reconnect();
  await state().toBe('alive');
  expect(await driver.call('sumCached')).toEqual({ sum: 28, counted: 8 });
  const lastJob = (await driver.events('task-ended')).filter(({ jobId }) => jobId === 2);
  expect(
    lastJob.filter(({ inputBytes }) => inputBytes > 0),
    'each task read the cache',
  ).toHaveLength(8);
});

test('the driver rescues six tasks, and one, from a peer that never finishes them', async ({
  openNetwork,
}) => {
  const network = await openNetwork(2);
  const driver = await startDriver(network, { workers: 1, speculation: undefined });
  await joinWithCommand(network, driver, 6);
  expect(await driver.call('stuckOnPeers', 6)).toEqual({ rows: [0, 1, 2, 3, 4, 5], seen: 6 });
  expect(await driver.call('stuckOnPeers', 1)).toEqual({ rows: [0], seen: 1 });
});

test('an idle peer takes the tasks that are queued behind a long one, and each starts once', async ({
  openNetwork,
}) => {
  const network = await openNetwork(3, { roundTripMs: 80 });
  const driver = await startDriver(network);
  await network.addPeer(2, driver);
  await network.addPeer(3, driver);
  await untilMeasured(driver);
  const rows = Array.from({ length: 20 }, (_, row) => [row, 0]);
  expect(await driver.call('sleep', 20, 8000)).toEqual({ rows, seen: 20 });
  const ended = await driver.events('task-ended');
  expect(ended.map(({ outcome, slot }) => [outcome, slot])).toEqual(Array(20).fill(['succeeded', 0]));
  expect(ended.at(-1)).toMatchObject({ partitionId: 0 });
  expect(await driver.events('task-started')).toHaveLength(20);
});

test('a peer on a slow link is left idle when sending would cost more than computing', async ({
  openNetwork,
}) => {
  const network = await openNetwork(2, { megabits: 1 });
  const driver = await startDriver(network, { workers: 1 });
  const { id } = await network.addPeer(2, driver);
  await expect.poll(async () => (await driver.status()).executors[1]?.bytesPerSecond).not.toBeNull();
  expect(await driver.call('countLines', 1_000_000)).toBe(1_000_000);
  expect(await driver.events('executor-passed-over')).toMatchObject([{ executorId: id }]);
  expect((await driver.status()).executors.map(({ tasksSucceeded }) => tasksSucceeded)).toEqual([4, 0]);
});
