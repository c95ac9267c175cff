import { defineConfig } from '@playwright/test';
import { launchOptions } from './src/cli/browser.ts';

/** These tests drive what `npm run build` left in dist/. */
export default defineConfig({
  testDir: 'e2e',
  testMatch: '*.spec.ts',
  testIgnore: 'e2e/lan/**',
  // Each test starts a browser with a worker for every core.
  workers: 1,
  timeout: 120_000,
  expect: { timeout: 30_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: { launchOptions: await launchOptions() },
});
