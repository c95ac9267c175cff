import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';
import { build } from 'vite';
import { embed } from '../scripts/embed-plugin.ts';
import { launchOptions } from '../src/cli/browser.ts';
import { tabcluster } from '../src/plugins/vite.ts';
import { type PageServer, startServer } from '../src/server/server.ts';
import type { BenchPage } from './page/main.ts';
import type { Side } from './row.ts';

/** One workload, set up in a page of its own. */
export interface Workload {
  readonly page: Page;
  side(name: string, label: string): Side;
}

/** The benchmark page, built as an app would build it, and a browser to run it in. */
export class Lab {
  private cleanUps: (() => unknown)[] = [];

  private constructor(
    readonly browser: Browser,
    readonly server: PageServer,
    readonly folder: string,
  ) {}

  static async open(): Promise<Lab> {
    const folder = await mkdtemp(join(tmpdir(), 'tabcluster-bench-'));
    const assets = join(folder, 'page');
    await build({
      configFile: false,
      root: resolve('bench/page'),
      logLevel: 'error',
      plugins: [embed(), tabcluster({ include: resolve('bench/page/**') })],
      build: { outDir: assets, target: 'es2023' },
    });
    const server = await startServer({ assets, port: 0, host: '127.0.0.1' });
    return new Lab(await chromium.launch(await launchOptions()), server, folder);
  }

  /** Opens a page, and sets up the workload of that name from `page/main.ts`. */
  async open(name: string, options?: unknown): Promise<Workload> {
    const page = await this.browser.newPage();
    this.afterRow(() => page.close());
    await page.goto(this.server.url);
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

  afterRow(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  async tidy(): Promise<void> {
    for (const cleanUp of this.cleanUps.splice(0).reverse()) await cleanUp();
  }

  async close(): Promise<void> {
    await this.browser.close();
    await this.server.close();
    await rm(this.folder, { recursive: true });
  }
}
