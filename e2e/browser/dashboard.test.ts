import { type Context, TaskContext } from 'tabcluster';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { page as browser, userEvent } from 'vitest/browser';
import { formatBytes } from '../../src/core/limits.ts';
import { mountDashboard } from '../../src/dashboard.ts';
import { TestScript } from '../../src/driver/history/test-script.ts';
import { mountViews } from '../../src/ui/dashboard/mount.tsx';
import { contextForTest, errorOf } from '../behaviour/shared-context.ts';
import { DashboardPage, peerForTest } from './dashboard-page.ts';

const HOSTILE = '<img src=x onerror=alert(1)><b id=made>';

/** Two stages, a broadcast, an accumulator, and one task that prints `text` and then fails with it once. */
async function runEverything(sc: Context, text = 'prices') {
  const salt = Math.random();
  const table = sc.broadcast(
    Array.from({ length: 4000 }, (_, index) => index + salt),
    { name: text },
  );
  const seen = sc.accumulator(0, { name: text });
  await sc
    .range(0, 80, 1, 8)
    .map((x): [number, number] => {
      if (x === 30 && TaskContext.get().attempt === 0) {
        console.debug(text);
        throw new Error(text);
      }
      seen.add(1);
      return [x % 4, table.value[x] as number];
    })
    .setName(text)
    .reduceByKey((a, b) => a + b, { partitions: 2 })
    .foreach(() => seen.add(5));
  return { table, seen };
}

function scripted({ history }: TestScript, status = vi.fn()): DashboardPage {
  return new DashboardPage((element) =>
    mountViews(element, { history, status: async () => status(), removePeer() {} }),
  );
}

function oneJob(): TestScript {
  const script = new TestScript();
  script.join('driver', 2);
  const error = { code: 'TASK_FAILED', message: 'No such airport', location: 'job.ts:7' } as const;
  const task = { executorId: 'driver', durationMs: 100 };
  script.job([task, task, { ...task, slot: 1 }, { ...task, slot: 1, outcome: 'failed', error }]);
  return script;
}

describe('the dashboard', () => {
  it('has four titled views, which say what to do while they are empty', async () => {
    const page = new DashboardPage(await contextForTest({ workers: 1 }));
    expect(page.texts('h2')).toEqual(['Tasks', 'Broadcasts', 'Accumulators', 'Executors']);
    expect(page.texts('.empty code').join()).toMatch(/sum\(\).*broadcast.*accumulator.*invite/);
    expect(await page.violations()).toEqual([]);
  });

  it.each(['before', 'after'])(
    'shows the figures of status() when it is mounted %s the job',
    async (when) => {
      const sc = await contextForTest({ workers: 1, blockSize: 4096, speculation: false });
      const early = when === 'before' ? new DashboardPage(sc) : undefined;
      const peer = await peerForTest(sc, 'Laptop');
      const { table, seen } = await runEverything(sc);
      const page = early ?? new DashboardPage(sc);
      const { tasks, shuffleBytes, executors, broadcasts } = await sc.status();

      expect(tasks).toEqual({ succeeded: 10, failed: 1, running: 0 });
      await page.expectFigures('.tasks .view-head').toEqual({
        ...{ Running: '0', Succeeded: '10', Failed: '1', Retries: '1', Speculative: '0' },
        Shuffled: formatBytes(shuffleBytes),
      });
      expect(executors.map(({ id }) => id)).toEqual(['driver', peer]);
      for (const { id, link, workers, tasksSucceeded, memoryBytes } of executors) {
        await page.expectFigures(`.executors [data-executor="${id}"]`).toMatchObject({
          State: 'Idle',
          Link: { local: 'Local', webrtc: 'WebRTC', relay: 'Relay' }[link],
          Workers: String(workers),
          'Tasks done': String(tasksSucceeded),
          Memory: formatBytes(memoryBytes),
        });
      }
      const [{ bytes, rawBytes, driverSentBytes, blocks }] = broadcasts as [(typeof broadcasts)[0]];
      expect(driverSentBytes).toBe(bytes);
      await page.expectFigures(`[data-broadcast="${table.id}"]`).toEqual({
        Size: formatBytes(rawBytes),
        Compressed: formatBytes(bytes),
        'Sent by driver': formatBytes(driverSentBytes),
        'Sent by peers': '0 B',
        'From cache': '0 B',
        Saved: formatBytes(9 * rawBytes - 2 * bytes),
      });
      await page.expectText('.broadcasts').toContain(`${blocks} blocks`);
      await page.expectText('.accumulators .total').toBe(String(seen.value));
      expect(page.texts('.shares li')).toEqual(['Stage 18080%', 'Stage 02020%']);
    },
  );

  it('shows a job while it runs, and then that it was cancelled', async () => {
    const sc = await contextForTest({ workers: 1 });
    const page = new DashboardPage(sc);
    const job = errorOf(() => sc.range(0, 2, 1, 2).foreachPartition(() => new Promise<void>(() => {})));
    await page.expectFigures('.tasks .view-head').toMatchObject({ Running: '1' });
    await page.expectText('.stage-graph').toContain('0 of 2 tasks');
    sc.cancelAll();
    await job;
    await page.expectText('.verdict').toContain('Job 0 was cancelled');
  });

  it('shows a broadcast as unpersisted, then destroyed, and an accumulator as reset', async () => {
    const sc = await contextForTest({ workers: 1 });
    const page = new DashboardPage(sc);
    const { table, seen } = await runEverything(sc);
    await table.unpersist();
    await page.expectText('.broadcasts .badge').toBe('Unpersisted');
    await table.destroy();
    seen.reset();
    await page.expectText('.broadcasts .badge').toBe('Destroyed');
    await page.expectText('.accumulators .card').toBe('prices0Nothing has been added to it.');
  });

  it('removes a peer with its button, and keeps the focus nearby', async () => {
    const sc = await contextForTest({ workers: 1 });
    const peer = await peerForTest(sc, 'Laptop');
    const page = new DashboardPage(sc);
    await browser.getByRole('button', { name: 'Remove Laptop' }).click();
    await page.expectFigures(`[data-executor="${peer}"]`).toMatchObject({ State: 'Gone' });
    expect((await sc.status()).executors.map(({ alive }) => alive)).toEqual([true, false]);
    expect(page.root.activeElement).toBe(page.get('.executors .scroller'));
  });

  it('keeps names, errors and log lines as text, and passes axe in light and dark', async () => {
    const sc = await contextForTest({ workers: 1 });
    await peerForTest(sc, HOSTILE);
    const { table } = await runEverything(sc, HOSTILE);
    const page = new DashboardPage(sc);
    page.get('.notable button').click();
    page.get('summary').click();
    const places = [
      '.error',
      '.printed',
      '.stage-graph',
      '.broadcasts h3',
      'details',
      '.accumulators h3',
      '.executors',
    ];
    for (const place of places) await page.expectText(place).toContain(HOSTILE);
    expect(page.root.querySelector('img, #made')).toBeNull();
    expect(await page.violations()).toEqual([]);
    page.element.style.colorScheme = 'dark';
    await table.unpersist();
    await page.expectText('.broadcasts .badge').toBe('Unpersisted');
    await page.expectStyle('.view', 'background-color').toBe('rgb(24, 28, 35)');
    expect(await page.violations()).toEqual([]);
  });

  it('refuses what is no element or no context', async () => {
    const sc = await contextForTest({ workers: 0 });
    expect((await errorOf(() => mountDashboard(null as never, sc))).code).toBe('BAD_INPUT');
    expect((await errorOf(() => mountDashboard(document.body, {} as never))).code).toBe('BAD_INPUT');
  });
});

describe('the timeline', () => {
  it("gives a failed task's error on a click", async () => {
    const page = scripted(oneJob());
    const canvas = page.get('canvas');
    await userEvent.click(canvas, { position: { x: canvas.clientWidth - 30, y: canvas.clientHeight - 18 } });
    await page.expectText('.task-details .error').toBe('No such airport\n    at job.ts:7');
  });

  it('is walked and zoomed with the keyboard', async () => {
    const page = scripted(oneJob());
    page.get('canvas').focus();
    for (const [key, partition] of [
      ['Right', 0],
      ['Right', 1],
      ['Down', 3],
      ['Left', 2],
    ]) {
      await userEvent.keyboard(`{Arrow${key}}`);
      await page.expectText('.task-details h3').toBe(`Stage 0, partition ${partition}`);
    }
    await userEvent.keyboard('++');
    await page.expectText('.tasks').toContain('Reset zoom');
    expect(page.get('canvas').ariaLabel).toContain('2 tasks');
  });

  it("is repainted when the page's colour scheme changes", async () => {
    const page = scripted(oneJob());
    const canvas = page.get('canvas') as HTMLCanvasElement;
    const pixel = () => [...(canvas.getContext('2d')?.getImageData(canvas.width - 30, 60, 1, 1).data ?? [])];
    await expect.poll(pixel).toEqual([0x35, 0x69, 0xd4, 255]);
    await page.settled();
    page.element.style.colorScheme = 'dark';
    await expect.poll(pixel, { timeout: 30_000 }).toEqual([0x76, 0xa3, 0xfa, 255]);
  });

  it('fits a phone with 50 executors, 1,000 blocks and 110,000 tasks, and says what it leaves out', async () => {
    const script = new TestScript();
    const ids = Array.from({ length: 50 }, (_, index) => `peer ${index}`);
    for (const id of ids) script.join(id, 4, 'A peer with a long name that is shared by all');
    const { broadcastId } = script.broadcast('table', 1000);
    for (const executorId of ids)
      for (let block = 0; block < 1000; block++)
        script.emit('block-received', {
          broadcastId,
          block,
          executorId,
          source: 'peer',
          from: null,
          bytes: 1,
        });
    script.job(ids.flatMap((executorId) => Array(2200).fill({ executorId, durationMs: 5 })));
    const page = scripted(script);
    page.element.style.width = '340px';
    await page.expectFigures('.tasks .view-head').toMatchObject({ Succeeded: '110,000' });
    await page.expectText('.tasks .partial').toContain('Only the latest 5,000 of 110,000 tasks');
    await page.expectText('.block-grid').toMatch(/Each cell stands for \d+ blocks/);
    expect(page.element.scrollWidth).toBe(340);
    expect(page.root.querySelectorAll('*').length).toBeLessThan(500);
  });
});

describe('a mounted dashboard', () => {
  it('lets no style in or out', () => {
    const outside = document.body.appendChild(document.createElement('h2'));
    const style = document.head.appendChild(document.createElement('style'));
    onTestFinished(() => void [outside.remove(), style.remove()]);
    const [margin, sheets] = [getComputedStyle(outside).margin, document.styleSheets.length];
    style.textContent =
      '* { color: lime; letter-spacing: 9px; text-transform: uppercase } .view { display: none }';
    const page = scripted(oneJob());
    const { color, letterSpacing, textTransform } = getComputedStyle(page.get('h2'));
    expect([color, letterSpacing, textTransform]).toEqual(['rgb(26, 32, 43)', 'normal', 'none']);
    expect(page.get('.view').checkVisibility()).toBe(true);
    expect([getComputedStyle(outside).margin, document.styleSheets.length]).toEqual([margin, sheets]);
  });

  it('draws and polls nothing while hidden, catches up when shown, and draws nothing while idle', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const [script, status] = [oneJob(), vi.fn()];
    const page = scripted(script, status);
    page.element.hidden = true;
    const draws = vi.spyOn(script.history, 'tasks', 'get');
    script.job([{ executorId: 'driver', durationMs: 1 }]);
    await vi.advanceTimersByTimeAsync(10_000);
    expect([draws.mock.calls.length, status.mock.calls.length]).toEqual([0, 0]);

    page.element.hidden = false;
    await page.settled();
    await vi.advanceTimersByTimeAsync(10_000);
    expect(page.get('.verdict').textContent).toContain('Job 1');
    draws.mockClear();
    await vi.advanceTimersByTimeAsync(10_000);
    expect(draws).not.toHaveBeenCalled();
  });

  it('leaves nothing behind when it is unmounted', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const script = oneJob();
    const page = scripted(script);
    await page.settled();
    script.emit('job-started', { jobId: 1, name: 'count', partitions: 1 });
    page.unmount();
    expect([page.element.childNodes.length, script.history.watchers.size, vi.getTimerCount()]).toEqual([
      0, 0, 0,
    ]);
  });
});
