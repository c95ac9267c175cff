import { mkdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import type { BrowserContext, Page } from 'playwright-core';
import { deferred } from '../core/deferred.ts';
import { formatBytes } from '../core/limits.ts';
import type { JoinMessage, JoinRequest, RunGlobals } from '../ui/run-protocol.ts';
import type { JoinCommand } from './arguments.ts';
import { listenToPage } from './binding.ts';
import { codeOf, failure, reasonOf, wrongCall } from './exit.ts';
import { listen } from './serve.ts';

/** IndexedDB belongs to an origin, port included. The browser is told that this one is our own server. */
const PAGE_HOST = 'tabcluster.localhost';

type PageGlobals = typeof globalThis & RunGlobals;

/** Works for a driver until it ends. Throws an `Exit` when that goes wrong, and the signal's reason when that aborts. */
export async function join({ invite, profile, options }: JoinCommand, stopped: AbortSignal): Promise<void> {
  const folder = profile === undefined ? undefined : profileFolder(profile);
  const server = await listen({ address: { port: 0, host: '127.0.0.1' }, signalling: {} });
  let browser: BrowserContext | undefined;
  try {
    const { startBrowser } = await import('./headless.ts');
    browser = await startBrowser({
      profile: folder,
      hostRules: [`MAP ${PAGE_HOST} ${new URL(server.url).host}`],
    });
    const page = browser.pages()[0] ?? (await browser.newPage());
    // A profile also keeps pages, and the query stops it from showing that of an earlier version.
    await page.goto(`http://${PAGE_HOST}/run.html?${Date.now()}`);
    await work(page, { invite, options: { ...options, name: hostname() } }, stopped);
  } finally {
    await Promise.all([browser?.close(), server.close()]);
  }
}

function profileFolder(path: string): string {
  try {
    // The cache holds other people's data.
    mkdirSync(path, { recursive: true, mode: 0o700 });
    return resolve(path);
  } catch (error) {
    const reason = codeOf(error) === 'EEXIST' ? 'it is a file' : reasonOf(error);
    throw wrongCall(`--profile ${path} must be a directory: ${reason}.`);
  }
}

async function work(page: Page, request: JoinRequest, stopped: AbortSignal): Promise<void> {
  const outcome = deferred<Error | undefined>();
  page.on('crash', () =>
    outcome.resolve(
      failure("The browser's page crashed, most likely because it ran out of memory. Use fewer --workers."),
    ),
  );
  page.on('close', () => outcome.resolve(failure('The browser ended before the driver did.')));
  await listenToPage(page, (json) => handle(JSON.parse(json), outcome.resolve));
  stopped.throwIfAborted();
  stopped.addEventListener('abort', () => outcome.resolve(undefined));
  await page.evaluate((given) => (globalThis as PageGlobals).tabclusterJoin(given), request);
  const error = await outcome.promise;
  if (stopped.aborted)
    await page.evaluate(() => (globalThis as PageGlobals).tabclusterLeave()).catch(() => {});
  stopped.throwIfAborted();
  if (error) throw error;
}

function handle(message: JoinMessage, end: (error: Error | undefined) => void): void {
  switch (message.kind) {
    case 'joined': {
      const { appName, id, link, workers } = message;
      const route = link === 'relay' ? 'through the relay' : 'over WebRTC';
      say(
        `Joined "${appName}" as ${id}, with ${counted(workers, 'worker')}, ${route}. Press Ctrl+C to leave.`,
      );
      break;
    }
    case 'refused':
      end((message.wrongCall ? wrongCall : failure)(printable(message.message)));
      break;
    case 'ended': {
      const { ending, tasks, receivedBytes, cacheHitBytes } = message;
      const [received, cached] = [receivedBytes, cacheHitBytes].map(formatBytes);
      say(
        `Ran ${counted(tasks, 'task')}. Of broadcasts, ${received} were received and ${cached} came from the cache.`,
      );
      if (ending.kind === 'dismissed') say(ending.reason);
      end(
        ending.kind === 'lost'
          ? failure(`The link to the driver was lost. ${printable(ending.reason)}`)
          : undefined,
      );
      break;
    }
  }
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Names and reasons come from the driver, which must not get to steer this terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

function say(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
