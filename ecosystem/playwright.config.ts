import { defineConfig } from '@playwright/test';
import base from '../playwright.config.ts';

/** These tests drive the built command, and need `npm run test:ecosystem:install`. Run them inside .ci/private-net. */
export default defineConfig({
  ...base,
  testDir: '.',
  outputDir: '../test-results/ecosystem',
  timeout: 300_000,
});
