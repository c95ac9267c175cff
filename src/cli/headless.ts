import { type BrowserContext, chromium } from 'playwright-core';
import { messageOf } from '../core/errors.ts';
import { launchOptions } from './browser.ts';
import { failure } from './exit.ts';

/**
 * Starts a headless browser on a temporary profile. Playwright's usual context is a private window, which
 * keeps large Blobs and IndexedDB in memory; a profile puts them on disk.
 */
export async function startBrowser(): Promise<BrowserContext> {
  const options = await launchOptions().catch((error: unknown) => {
    throw failure(messageOf(error));
  });
  try {
    return await chromium.launchPersistentContext('', {
      ...options,
      acceptDownloads: false,
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
    });
  } catch (error) {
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
