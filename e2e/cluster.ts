import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { type Browser, chromium, expect, type Page } from '@playwright/test';
import { launchOptions } from '../src/cli/browser.ts';
import type { ContextEvent, ContextOptions, EventName, Status } from '../src/index.ts';
import { scriptSources } from '../src/plugins/script-sources.ts';
import { test as base, needsPosixSignals, type Running } from './cli.ts';

const DRIVER_JOB = readFileSync(new URL('driver-job.ts', import.meta.url), 'utf8');

/** What the driver's `shuffle` gives when nothing is lost or doubled. */
export const EXACT_SHUFFLE = {
  rows: Array.from({ length: 12 }, (_, key) => [key, 2000]),
  mapped: 24_000,
  reduced: 12,
};

/** A tab that runs driver-job.ts. */
export class Driver {
  readonly page: Page;

  constructor(page: Page) {
    this.page = page;
  }

  /**
   * Starts a driver with no workers, on which any failed task fails its job.
   * @param source another job script that sets `globalThis.driver`
   */
  static async start(
    page: Page,
    serverUrl: string,
    given?: ContextOptions,
    source = DRIVER_JOB,
  ): Promise<Driver> {
    await page.goto(`${serverUrl}run.html`);
    const options = { workers: 0, maxFailures: 1, speculation: false, ...given };
    const sources = await scriptSources(source, 'job.ts', 'browser');
    const request = { source, sources, args: [], file: given?.appName ?? 'sums', options, progress: false };
    await page.evaluate(`tabclusterSend = () => {}; tabclusterRun(${JSON.stringify(request)})`);
    await page.waitForFunction('globalThis.driver');
    return new Driver(page);
  }

  call<Result>(action: string, ...args: unknown[]): Promise<Result> {
    return this.page.evaluate(`driver.${action}(...${JSON.stringify(args)})`);
  }

  invite(): Promise<string> {
    return this.call('invite');
  }

  status(): Promise<Status> {
    return this.call('status');
  }

  events<Name extends EventName>(name: Name): Promise<ContextEvent<Name>[]> {
    return this.call('events', name);
  }

  async stateOf(id: string): Promise<string | undefined> {
    return (await this.status()).executors.find((executor) => executor.id === id)?.state;
  }

  /** Starts the shuffle, and resolves once a reducer is waiting on that executor. */
  async shuffleStuckOn(id: string, stuckMs?: number): Promise<{ result: Promise<unknown> }> {
    const logs = async (): Promise<number> =>
      (await this.events('log')).filter(({ message }) => message === 'stuck').length;
    const before = await logs();
    const result = this.call('shuffle', [id], ...(stuckMs === undefined ? [] : [stuckMs]));
    await expect.poll(logs, { intervals: [50] }).toBeGreaterThan(before);
    return { result };
  }

  broadcast(bytes: number, tasks: number): Promise<Status['broadcasts'][number] & { intact: number }> {
    return this.call('broadcast', bytes, tasks);
  }

  /** Opens the invite in that tab and joins with one worker. Gives the peer's id. */
  async admit(page: Page): Promise<string> {
    await page.goto(await this.invite());
    return join(page);
  }
}

export async function join(page: Page): Promise<string> {
  await page.getByLabel('Workers').fill('1');
  await page.getByRole('button', { name: 'Join' }).click();
  return idOn(page);
}

/** The id that a join page shows once it is connected. */
export async function idOn(page: Page): Promise<string> {
  const line = await page.getByText(/You are peer-/).textContent();
  return /peer-\w+/.exec(line ?? '')?.[0] ?? '';
}

export function figure(page: Page, name: string) {
  return page.locator('dl > div', { hasText: name }).getByRole('definition');
}

interface Fixtures {
  /** `tabcluster serve`, and its address on the local network, where pages are not secure contexts. */
  server: Running & { url: string };
  startDriver(options?: ContextOptions, page?: Page): Promise<Driver>;
  /** A tab with a cache of its own. */
  newTab(browser?: Browser): Promise<Page>;
  /** A browser whose processes can be sent a signal. A test that asks for one is skipped on Windows. */
  newBrowser(): Promise<{ browser: Browser; signal(name: NodeJS.Signals): void }>;
}

export const test = base.extend<Fixtures>({
  async server({ cli }, use) {
    const addresses = Object.values(networkInterfaces()).flat();
    const lan = addresses.find((entry) => entry?.family === 'IPv4' && !entry.internal);
    if (!lan) throw new Error('These tests need a network interface besides loopback.');
    const running = cli.start(['serve', '--port', '0', '--host', lan.address]);
    await use({ ...running, url: await running.printed(/http:\S+\//) });
  },

  async newTab({ browser: shared }, use) {
    const tabs: Page[] = [];
    const errors: string[] = [];
    await use(async (browser = shared) => {
      const tab = await (await browser.newContext()).newPage();
      tab.on('pageerror', ({ message }) => errors.push(message));
      if (browser === shared) tabs.push(tab);
      return tab;
    });
    await Promise.all(tabs.map((tab) => tab.context().close()));
    expect(errors).toEqual([]);
  },

  async startDriver({ server, newTab }, use) {
    await use(async (options, tab) => Driver.start(tab ?? (await newTab()), server.url, options));
  },

  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  async newBrowser({}, use) {
    needsPosixSignals();
    const kills: (() => Promise<void>)[] = [];
    await use(async () => {
      const launched = await chromium.launchServer({ ...(await launchOptions()), host: '127.0.0.1' });
      kills.push(() => launched.kill());
      // Playwright makes the browser the leader of a process group.
      const signal = (name: NodeJS.Signals) => void process.kill(-Number(launched.process().pid), name);
      return { browser: await chromium.connect(launched.wsEndpoint()), signal };
    });
    await Promise.all(kills.map((kill) => kill()));
  },
});
