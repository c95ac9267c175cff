import { type BrowserContext, chromium } from 'playwright-core';
import { messageOf } from '../core/errors.ts';
import { launchOptions } from './browser.ts';
import { failure, wrongCall } from './exit.ts';

/** Chromium heeds only the last `--disable-features`, so this repeats what matters of Playwright's list. */
const DISABLED_FEATURES = [
  // Peers would have to resolve this machine's mDNS name, which fails in containers and between subnets.
  'WebRtcHideLocalIpsWithMdns',
  // These contact Google, or search the network.
  'AimEnabled',
  'LensOverlay',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  // These disturb Playwright's view of a page.
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable',
  'HttpsUpgrades',
  'PaintHolding',
];

/**
 * Starts a headless browser, by default on a temporary profile. Playwright's usual context is a private window, which
 * keeps large Blobs and IndexedDB in memory; a profile puts them on disk.
 */
export async function startBrowser({
  profile = '',
  hostRules,
}: {
  profile?: string;
  hostRules?: string[];
} = {}): Promise<BrowserContext> {
  const options = await launchOptions(hostRules).catch((error: unknown) => {
    throw failure(messageOf(error));
  });
  try {
    return await chromium.launchPersistentContext(profile, {
      ...options,
      args: [...(options.args ?? []), `--disable-features=${DISABLED_FEATURES.join(',')}`],
      acceptDownloads: false,
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
    });
  } catch (error) {
    if (
      profile !== '' &&
      /ProcessSingleton|SingletonLock|existing browser session|already in use/.test(messageOf(error))
    )
      throw wrongCall(
        `--profile ${profile} is in use by another browser. Give each command a profile of its own.`,
      );
    throw failure(`${options.executablePath} did not start. ${whyNot(messageOf(error))}`);
  }
}

/** Playwright's message is a long log, in which the browser's own words are marked `[err]`. */
function whyNot(log: string): string {
  if (/sandboxing failed|no usable sandbox/i.test(log)) {
    return (
      'Its sandbox is not available to this user. Allow unprivileged user namespaces, install the ' +
      'chromium-sandbox package, or set CHROME_PATH to a Chrome that was installed system-wide.'
    );
  }
  const said = new Set(Array.from(log.matchAll(/\]\[err\] (.+)/g), ([, line]) => line));
  const advice = 'Set CHROME_PATH to a working Chromium or Chrome.';
  return [advice, ...[...said].slice(0, 5)].join('\n');
}
