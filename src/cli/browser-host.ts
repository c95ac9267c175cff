import { join } from 'node:path';
import { DiskOutput } from '../platform/node/disk-output.ts';
import type { RunGlobals } from '../ui/run-protocol.ts';
import { listenToPage } from './binding.ts';
import { failure } from './exit.ts';
import { startBrowser } from './headless.ts';
import { OutputServer } from './output-server.ts';
import { profileHostRule, profilePageUrl } from './profile.ts';
import type { RunHost } from './run-host.ts';

type RunPage = typeof globalThis & RunGlobals;

/** Runs the driver in a page of a headless browser. With a profile, that page has the same storage in each run. */
export async function openBrowserHost(profile: string | undefined, serverUrl: string): Promise<RunHost> {
  const browser = await startBrowser(
    profile === undefined
      ? {}
      : { profile: join(profile, 'browser'), hostRules: [profileHostRule(serverUrl)] },
  );
  let output: OutputServer | undefined;
  return {
    async start({ request, files, out }, { onMessage, onDeath }) {
      const page = browser.pages()[0] ?? (await browser.newPage());
      page.on('crash', () =>
        onDeath(
          failure(
            "The browser's page crashed, most likely because it ran out of memory. " +
              'Collect less, use more partitions, or use fewer --workers.',
          ),
        ),
      );
      page.on('close', () => onDeath(failure('The browser ended before the job did.')));
      await page.goto(profile === undefined ? `${serverUrl}run.html` : profilePageUrl());
      page.on('domcontentloaded', () => onDeath(failure('The script left its page before it ended.')));
      // The browser opens these paths itself, and reads only the parts that are asked for.
      await page.setInputFiles(
        'input',
        files.map(({ path }) => path),
      );

      output = new OutputServer(new DiskOutput(out));
      await listenToPage(page, (json) => onMessage(JSON.parse(json)));
      await page.evaluate(
        ([job, names, outputUrl]) => {
          // Returning first leaves no call pending that a crash would reject with Playwright's own words.
          setTimeout(() => (globalThis as RunPage).tabclusterRun(job, names, outputUrl));
        },
        [
          { ...request, options: { ...request.options, signalUrl: serverUrl } },
          files.map(({ name }) => name),
          await output.listen(),
        ] as const,
      );
    },
    stopDriver: async () => browser.pages()[0]?.evaluate(() => (globalThis as RunPage).tabclusterStop()),
    close: () => browser.close().finally(() => output?.close()),
  };
}
