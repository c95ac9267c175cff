import { test as base, expect, type Page } from '@playwright/test';
import { type Host, type HostBrowser, Lan, type LinkSettings } from '../../scripts/lan/lan.ts';
import type { ContextOptions } from '../../src/index.ts';
import { Cli, type Running } from '../cli.ts';
import { Driver } from '../cluster.ts';

const PORT = 4040;

/** A page in the browser of its host. */
export interface Tab {
  host: Host;
  browser: HostBrowser;
  page: Page;
}

/** One test's network, with tabcluster's server on host 1. */
export class Network {
  readonly lan: Lan;
  readonly pageErrors: string[] = [];
  readonly #folder: string;
  readonly #browsers = new Map<Host, Promise<HostBrowser>>();
  readonly #clis: Cli[] = [];

  constructor(lan: Lan, folder: string) {
    this.lan = lan;
    this.#folder = folder;
  }

  /** The built command on that host. All hosts share one folder. */
  cli(host: number): Cli {
    const cli = new Cli(this.#folder, this.lan.host(host).launcher);
    this.#clis.push(cli);
    return cli;
  }

  /** Starts `tabcluster serve` on host 1, always on the same port. */
  async serve(): Promise<Running> {
    const server = this.cli(1).start(['serve', '--host', '--port', String(PORT)]);
    await server.printed(/Ctrl\+C/);
    return server;
  }

  /** Where a browser on that host finds the server. */
  serverUrl(host: number): string {
    return `http://${host === 1 ? '127.0.0.1' : this.lan.host(1).address}:${PORT}/`;
  }

  async openTab(number: number): Promise<Tab> {
    const host = this.lan.host(number);
    const starting = this.#browsers.get(host) ?? host.startBrowser();
    this.#browsers.set(host, starting);
    const browser = await starting;
    const page = await browser.newPage();
    page.on('pageerror', ({ message }) => this.pageErrors.push(message));
    return { host, browser, page };
  }

  /** As `Driver.start`, on that host. The server must have been started. */
  async startDriver(
    host: number,
    options?: ContextOptions,
    source?: string,
  ): Promise<Tab & { driver: Driver }> {
    const tab = await this.openTab(host);
    return { ...tab, driver: await Driver.start(tab.page, this.serverUrl(host), options, source) };
  }

  /** Joins on the join page, with one worker. */
  async addPeer(host: number, driver: Driver, { hasWebRtc = true } = {}): Promise<Tab & { id: string }> {
    const tab = await this.openTab(host);
    if (!hasWebRtc) await tab.page.addInitScript('delete globalThis.RTCPeerConnection');
    return { ...tab, id: await driver.admit(tab.page) };
  }

  async close(): Promise<void> {
    await Promise.all(this.#clis.map((cli) => cli.close()));
    await this.lan.close();
  }
}

/** Links are of 50 Mbit/s with a round trip of 20 ms, unless `settings` say otherwise. */
type OpenNetwork = (hosts: number, settings?: LinkSettings) => Promise<Network>;

export const test = base.extend<{ openNetwork: OpenNetwork }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  async openNetwork({}, use, testInfo) {
    const networks: Network[] = [];
    await use(async (hosts, settings) => {
      const lan = await Lan.open(hosts, { megabits: 50, roundTripMs: 20, ...settings });
      const network = new Network(lan, testInfo.outputPath('cwd'));
      networks.push(network);
      return network;
    });
    await Promise.all(networks.map((network) => network.close()));
    expect(networks.flatMap(({ pageErrors }) => pageErrors)).toEqual([]);
  },
});

/** Stops the browser and the network of a tab's host, as closing a lid does. Gives the function that opens it. */
export async function putToSleep({ host, browser }: Tab): Promise<() => Promise<void>> {
  browser.signal('SIGSTOP');
  await host.disconnect();
  return async () => {
    browser.signal('SIGCONT');
    await host.reconnect();
  };
}
