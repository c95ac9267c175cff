import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Browser, type BrowserContext, chromium, type Page } from 'playwright-core';
import { build } from 'vite';
import { embed } from '../scripts/embed-plugin.ts';
import { launchOptions } from '../src/cli/browser.ts';
import { tabcluster } from '../src/plugins/vite.ts';
import { type PageServer, startServer } from '../src/server/server.ts';
import type { BenchPage } from './page/main.ts';
import { serveDuckDb } from './rivals/duckdb.ts';
import type { Side } from './row.ts';

/** One workload, set up in a page of its own. */
export interface Workload {
  readonly page: Page;
  side(name: string, label: string): Side;
}

/** @param name that of a workload in `page/main.ts` */
export async function openWorkload(
  page: Page,
  url: string,
  name: string,
  options?: unknown,
): Promise<Workload> {
  await page.goto(url);
  await page.evaluate(([workload, given]) => (globalThis as unknown as BenchPage).setUp(workload, given), [
    name,
    options,
  ] as const);
  const side = (sideName: string, label: string): Side => ({
    label,
    run: () => page.evaluate((which) => (globalThis as unknown as BenchPage).runSide(which), sideName),
  });
  return { page, side };
}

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
