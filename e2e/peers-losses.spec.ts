import { expect } from '@playwright/test';
import { EXACT_SHUFFLE, figure, test } from './cluster.ts';

/** Twice the silence after which a peer is a suspect. */
const LONG_TASK_MS = 7000;

for (const [fate, signal] of [
  ['killed', 'SIGKILL'],
  ['frozen', 'SIGSTOP'],
] as const) {
  test(`a browser that is ${fate} in the middle of a shuffle costs no row, update or failure`, async ({
    startDriver,
    newTab,
    newBrowser,
  }) => {
    const [driver, doomed] = await Promise.all([startDriver(), newBrowser()]);
    const tabs = await Promise.all([newTab(doomed.browser), newTab(), newTab()]);
    const [victim] = await Promise.all(tabs.map((tab) => driver.admit(tab)));
    const result = driver.call('shuffle', [victim]);
    await expect.poll(() => driver.events('log')).toMatchObject([{ message: 'stuck' }]);
    const signalledAt = Date.now();
    doomed.signal(signal);

    expect(await result).toEqual(EXACT_SHUFFLE);
    const suspicion = (await driver.events('executor-suspected')).find(
      ({ executorId }) => executorId === victim,
    );
    expect(await driver.stateOf(victim)).toBe('suspect');
    const { tasks, executors } = await driver.status();
    expect(executors.map(({ link }) => link)).toEqual(['webrtc', 'webrtc', 'webrtc']);
    expect(tasks.failed).toBe(0);
    expect(tasks.succeeded, 'the lost map output was made again').toBeGreaterThan(12 + 6);
    test.info().annotations.push({
      type: 'noticed after',
      description: `${Number(suspicion?.time) - signalledAt} ms`,
    });

    if (fate === 'killed') return;
    doomed.signal('SIGCONT');
    await expect.poll(() => driver.stateOf(victim)).toBe('alive');
    expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  });
}

test('a closed tab loses nothing, and a peer that joins afterwards finishes the job', async ({
  startDriver,
  newTab,
}) => {
  const [driver, first, second] = await Promise.all([startDriver(), newTab(), newTab()]);
  const result = driver.call('shuffle', [await driver.admit(first)]);
  await expect.poll(() => driver.events('log')).toMatchObject([{ message: 'stuck' }]);
  await first.close();
  await driver.admit(second);
  expect(await result).toEqual(EXACT_SHUFFLE);
});

test('a slow peer has its task run again on another', async ({ startDriver, newTab }) => {
  const driver = await startDriver({ speculation: true });
  const [slow, fast] = [await driver.admit(await newTab()), await driver.admit(await newTab())];
  expect(await driver.call('shuffle', [slow])).toEqual(EXACT_SHUFFLE);
  expect(await driver.events('task-ended')).toContainEqual(
    expect.objectContaining({ executorId: fast, speculative: true, outcome: 'succeeded' }),
  );
  expect(await driver.events('executor-lost')).toEqual([]);
});

test('a busy peer with the slow timers of a hidden tab is not taken for dead', async ({
  startDriver,
  newTab,
}) => {
  const [driver, tab] = await Promise.all([startDriver(), newTab()]);
  // A headless tab is never hidden, so its repeating timers are slowed down as a browser would do it.
  await tab.addInitScript(`{
    const every = setInterval;
    setInterval = (action, ms) => every(action, Math.max(ms, 60_000));
  }`);
  await driver.admit(tab);
  expect(await driver.call('spin', LONG_TASK_MS)).toBe('done');
  expect(await driver.events('executor-lost')).toEqual([]);
});

test('a driver that was paused is not taken for dead, and takes nobody for dead', async ({
  startDriver,
  newTab,
  newBrowser,
}) => {
  const [paused, tab] = await Promise.all([newBrowser(), newTab()]);
  const driver = await startDriver({}, await newTab(paused.browser));
  await driver.admit(tab);
  const result = driver.call('spin', LONG_TASK_MS);
  await expect.poll(() => driver.events('log')).toMatchObject([{ message: 'spinning' }]);
  paused.signal('SIGSTOP');
  await expect(figure(tab, 'Tasks done')).toHaveText('1');
  paused.signal('SIGCONT');
  expect(await result).toBe('done');
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  expect(await driver.events('executor-lost')).toEqual([]);
});

for (const [fate, state, reason] of [
  ['leaves its page', 'Finished', /The driver closed its tab/],
  ['is killed', 'You have left', /stopped answering|was lost/],
] as const) {
  test(`when the driver ${fate}, a peer says why, and its end stops its work and frees its memory`, async ({
    startDriver,
    newTab,
    newBrowser,
  }) => {
    const [doomed, tab] = await Promise.all([newBrowser(), newTab()]);
    const driver = await startDriver({}, await newTab(doomed.browser));
    await driver.admit(tab);
    await driver.broadcast(1024 * 1024, 1);
    const abandoned = expect(driver.call('spin', 1e9)).rejects.toThrow();
    await expect(tab.getByRole('status')).toHaveText('Working');
    await expect(figure(tab, 'Data in memory')).not.toHaveText('0 B');
    if (fate === 'is killed') doomed.signal('SIGKILL');
    else await driver.page.goto('about:blank');
    await expect(tab.getByRole('alert')).toHaveText(reason);
    if (fate === 'is killed') {
      await expect(tab.getByRole('status')).toHaveText('Trying to reach the driver…');
      await tab.getByRole('button', { name: 'Leave' }).click();
    }
    await expect(tab.getByRole('status')).toHaveText(state);
    await expect(figure(tab, 'Data in memory')).toHaveText('0 B');
    await expect.poll(() => [tab.workers().length, tab.frames().length]).toEqual([0, 1]);
    await abandoned;
  });
}

test('peers go on over WebRTC without the signalling server', async ({ server, startDriver, newTab }) => {
  const driver = await startDriver();
  await Promise.all([0, 1].map(async () => driver.admit(await newTab())));
  server.child.kill('SIGKILL');
  await server.ended;
  expect(await driver.call('spin', LONG_TASK_MS)).toBe('done');
  expect(await driver.call('shuffle')).toEqual(EXACT_SHUFFLE);
  expect((await driver.broadcast(1024 * 1024, 4)).intact).toBe(4);
  expect(await driver.events('executor-lost')).toEqual([]);
});
