import { defineConfig } from '@playwright/test';

/** Real browsers on the hosts of a test network, driving what `npm run build` left in dist/. */
export default defineConfig({
  outputDir: '../../test-results/lan',
  // Each test has a network of its own, and spends most of its time waiting for an outage to end.
  fullyParallel: true,
  workers: 3,
  timeout: 240_000,
  expect: { timeout: 60_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
});
