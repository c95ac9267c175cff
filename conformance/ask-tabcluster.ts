import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { chromium } from 'playwright-core';
import { build } from 'vite';
import { embed } from '../scripts/embed-plugin.ts';
import { launchOptions } from '../src/cli/browser.ts';
import { startServer } from '../src/server/server.ts';
import type { ConformancePage } from './page/main.ts';
import type { Answer, Program } from './program.ts';

/** tabcluster's answers, from one context in a headless browser. */
export async function askTabcluster(programs: readonly Program[]): Promise<Answer[]> {
  const assets = await mkdtemp(join(tmpdir(), 'tabcluster-conformance-'));
  const cleanUps: (() => Promise<unknown>)[] = [() => rm(assets, { recursive: true })];
  try {
    await build({
      configFile: false,
      root: resolve('conformance/page'),
      logLevel: 'error',
      plugins: [embed()],
      build: { outDir: assets, target: 'es2023' },
    });
    const server = await startServer({ assets, port: 0, host: '127.0.0.1' });
    cleanUps.unshift(() => server.close());
    const browser = await chromium.launch(await launchOptions());
    cleanUps.unshift(() => browser.close());
    const page = await browser.newPage();
    await page.goto(server.url);
    const answers: Answer[] = [];
    for (const program of programs) {
      const answer = await page.evaluate(
        (json) => (globalThis as unknown as ConformancePage).answer(json),
        JSON.stringify(program),
      );
      answers.push(JSON.parse(answer) as Answer);
    }
    return answers;
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}
