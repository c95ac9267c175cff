import { defineConfig } from '@playwright/test';
import base from '../playwright.config.ts';

/** These tests use what install.js has installed. They start Firefox, so run them inside .ci/private-net. */
export default defineConfig({
  ...base,
  testDir: '.',
  outputDir: '../test-results/consumers',
  snapshotPathTemplate: '../docs/{arg}{ext}',
  timeout: 240_000,
});
