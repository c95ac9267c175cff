import { expect } from '@playwright/test';
import { APPS } from './places.js';
import {
  FAILED_START,
  headersFor,
  LEAST,
  SCRIPTS,
  TOO_FEW_TRUSTED_TYPES,
  TOO_STRICT,
  WITH_TRUSTED_TYPES,
  WITHOUT_WORKERS,
} from './policies.ts';
import { npx, test } from './project.ts';
import { PLAIN_REPORT } from './reports.ts';

for (const policy of [LEAST, ...WITH_TRUSTED_TYPES]) {
  test(`jobs and the dashboard work under ${policy}`, async ({ project, page }) => {
    await page.goto(`${await project.host(APPS, headersFor(policy))}plain/`);
    await page.evaluate(`globalThis.violations = [];
      addEventListener('securitypolicyviolation', (event) => violations.push(event.effectiveDirective));`);
    await page.evaluate('app.start()');
    expect(await page.evaluate('app.report()')).toEqual(PLAIN_REPORT);
    await expect(page.getByRole('region', { name: 'Broadcasts', exact: true })).toBeVisible();
    // Asking for the sandbox's Trusted Types policy is itself reported where its name is not listed.
    const reported = policy.endsWith("trusted-types 'none'") ? ['trusted-types'] : [];
    expect(await page.evaluate('[...new Set(violations)]')).toEqual(reported);
  });
}

for (const [policy, asked] of [...TOO_STRICT, ...TOO_FEW_TRUSTED_TYPES]) {
  test(`createContext names what is missing from ${policy}`, async ({ project, page }) => {
    await page.goto(`${await project.host(APPS, headersFor(policy))}plain/`);
    const message = expect.stringMatching(asked);
    expect(await page.evaluate(FAILED_START)).toEqual({ code: 'NO_EXECUTORS', message, frames: 0 });
  });
}

test('a driver without workers needs only WebAssembly and its signalling server', async ({
  project,
  page,
}) => {
  const signalUrl = await project.serve(APPS, npx('tabcluster', 'serve', '--port=0', '--allow-origin=*'));
  const invite = async (policy: string): Promise<string> => {
    await page.goto(`${await project.host(APPS, headersFor(policy))}plain/`);
    await page.evaluate(`app.start(${JSON.stringify({ workers: 0, signalUrl })})`);
    return page.evaluate('app.sc.invite()');
  };
  await expect(invite(SCRIPTS)).rejects.toThrow(/'unsafe-eval' in script-src, or 'wasm-unsafe-eval'/);
  await expect(invite(WITHOUT_WORKERS)).rejects.toThrow(/connect-src/);

  const link = await invite(`${WITHOUT_WORKERS}; connect-src ws://${new URL(signalUrl).host}`);
  await project.start(APPS, npx('tabcluster', 'join', link, '--workers=1')).printed(/Joined/);
  expect(await page.evaluate('app.report()')).toEqual(PLAIN_REPORT);
});
