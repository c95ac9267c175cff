import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Browser, type BrowserContext, chromium } from 'playwright-core';
import { build } from 'vite';
import { embed } from '../scripts/embed-plugin.ts';
import { Lan, type LinkSettings } from '../scripts/lan/lan.ts';
import { launchOptions } from '../src/cli/browser.ts';
import { tabcluster } from '../src/plugins/vite.ts';
import { type PageServer, startServer } from '../src/server/server.ts';
import { LanLab } from './lan-lab.ts';
import { serveDuckDb } from './rivals/duckdb.ts';
import { openWorkload, type Workload } from './workload.ts';

/** The benchmark page, built as an app would build it, and a browser to run it in. */
export class Lab {
  #cleanUps: (() => unknown)[] = [];
  readonly #profile: BrowserContext;

  private constructor(
    profile: BrowserContext,
    readonly server: PageServer,
    readonly folder: string,
  ) {
    this.#profile = profile;
  }

  get browser(): Browser {
    return this.#profile.browser() as Browser;
  }

  static async open({ hasDuckDb }: { hasDuckDb: boolean }): Promise<Lab> {
    const folder = await mkdtemp(join(tmpdir(), 'tabcluster-bench-'));
    const assets = join(folder, 'page');
    await build({
      configFile: false,
      root: resolve('bench/page'),
      logLevel: 'error',
      plugins: [embed(), tabcluster({ include: resolve('bench/page/**') })],
      build: { outDir: assets, target: 'es2023' },
    });
    if (hasDuckDb) await serveDuckDb(assets);
    const server = await startServer({ assets, port: 0, host: '127.0.0.1' });
    // With a profile IndexedDB is on disk, as it is for users. A private window keeps it in memory.
    return new Lab(await chromium.launchPersistentContext('', await launchOptions()), server, folder);
  }

  /** Sets up a workload in a new tab, which is closed at the next tidying. */
  async open(name: string, options?: unknown): Promise<Workload> {
    const page = await this.#profile.newPage();
    this.afterRow(() => page.close());
    return openWorkload(page, this.server.url, name, options);
  }

  /** A test network whose first host serves the page. It is closed at the next tidying. */
  async openLan(hosts: number, settings: LinkSettings): Promise<LanLab> {
    const lan = await Lan.open(hosts, settings);
    this.afterRow(() => lan.close());
    return LanLab.open(lan, join(this.folder, 'page'));
  }

  afterRow(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  async tidy(): Promise<void> {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }

  async close(): Promise<void> {
    await this.#profile.close();
    await this.server.close();
    await rm(this.folder, { recursive: true });
  }
}
