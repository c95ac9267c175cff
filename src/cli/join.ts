import { hostname } from 'node:os';
import type { BrowserContext, Page } from 'playwright-core';
import { counted } from '../core/counted.ts';
import { deferred } from '../core/deferred.ts';
import { formatBytes } from '../core/limits.ts';
import type { PeerIdentity } from '../p2p/link.ts';
import type { JoinMessage, JoinRequest, RunGlobals } from '../ui/run-protocol.ts';
import type { JoinCommand } from './arguments.ts';
import { listenToPage } from './binding.ts';
import { failure, wrongCall } from './exit.ts';
import { profileFolder, profileHostRule, profilePageUrl } from './profile.ts';
import { listen } from './serve.ts';

const CRASHED = "The browser's page crashed, most likely because it ran out of memory.";
/** A page that crashes before it has a task will not do better next time. */
const MAX_CRASHES_BEFORE_JOINING = 3;

type PageGlobals = typeof globalThis & RunGlobals;

/** What the next page needs to know of one that crashed. */
interface Crash {
  identity: PeerIdentity | undefined;
  hadJoined: boolean;
}

/** Works for a driver until it ends. Throws an `Exit` when that goes wrong, and the signal's reason when that aborts. */
export async function join({ invite, profile, options }: JoinCommand, stopped: AbortSignal): Promise<void> {
  const folder = profile === undefined ? undefined : profileFolder(profile);
  const server = await listen({ address: { port: 0, host: '127.0.0.1' }, signalling: {} });
  let browser: BrowserContext | undefined;
  try {
    const { startBrowser } = await import('./headless.ts');
    browser = await startBrowser({
      profile: folder,
      hostRules: [profileHostRule(server.url)],
    });
    const request = { invite, options: { ...options, name: hostname() } };
    let page = browser.pages()[0] ?? (await browser.newPage());
    let crash = await work(page, request, stopped);
    for (
      let idleCrashes = 0;
      crash;
      crash = await work(page, { ...request, crashedAs: crash.identity }, stopped)
    ) {
      idleCrashes = crash.hadJoined ? 0 : idleCrashes + 1;
      if (options.rejoinMs === 0 || idleCrashes >= MAX_CRASHES_BEFORE_JOINING)
        throw failure(`${CRASHED} Use fewer --workers.`);
      say(`${CRASHED} Starting it again.`);
      const crashed = page;
      page = await browser.newPage();
      await crashed.close();
    }
  } finally {
    await Promise.all([browser?.close(), server.close()]);
  }
}

/** Resolves when the membership has ended in order, or with the crash that has ended the page. */
async function work(page: Page, request: JoinRequest, stopped: AbortSignal): Promise<Crash | undefined> {
  const outcome = deferred<Error | Crash | undefined>();
  const soFar: Crash = { identity: request.crashedAs, hadJoined: false };
  const onStop = (): void => outcome.resolve(undefined);
  page.on('crash', () => outcome.resolve(soFar));
  page.on('close', () => outcome.resolve(failure('The browser ended before the driver did.')));
  await page.goto(profilePageUrl());
  await listenToPage(page, (json) => handle(JSON.parse(json), soFar, outcome.resolve));
  stopped.throwIfAborted();
  stopped.addEventListener('abort', onStop);
  await page.evaluate((given) => (globalThis as PageGlobals).tabclusterJoin(given), request);
  const end = await outcome.promise;
  stopped.removeEventListener('abort', onStop);
  if (stopped.aborted)
    await page.evaluate(() => (globalThis as PageGlobals).tabclusterLeave()).catch(() => {});
  stopped.throwIfAborted();
  if (end instanceof Error) throw end;
  return end;
}

function handle(message: JoinMessage, soFar: Crash, end: (error: Error | undefined) => void): void {
  switch (message.kind) {
    case 'identity':
      soFar.identity = message.identity;
      break;
    case 'unreachable':
      say(`${message.reason} Trying again.`);
      break;
    case 'back':
      say('Back with the driver.');
      break;
    case 'joined': {
      soFar.hadJoined = true;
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

/** Names and reasons come from the driver, which must not get to steer this terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

function say(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
