import { fileURLToPath } from 'node:url';
import { playwright } from '@vitest/browser-playwright';
import { defineConfig } from 'vitest/config';
import { witnessCommands } from './e2e/witness.ts';
import { embed } from './scripts/embed-plugin.ts';
import { launchOptions } from './src/cli/browser.ts';
import { tabcluster } from './src/plugins/vite.ts';
import { ISOLATION_HEADERS } from './src/server/isolation.ts';

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [embed()],
        test: { name: 'unit', include: ['{src,scripts}/**/*.test.ts'], testTimeout: 60_000 },
      },
      {
        plugins: [embed(), tabcluster({ include: 'e2e/**' })],
        resolve: {
          alias: {
            'tabcluster/sql': fileURLToPath(new URL('src/sql.ts', import.meta.url)),
            tabcluster: fileURLToPath(new URL('src/index.ts', import.meta.url)),
          },
        },
        server: { headers: ISOLATION_HEADERS },
        // A dependency that Vite discovers late reloads the page in the middle of a test.
        optimizeDeps: { entries: ['src/index.ts', 'src/sql.ts', 'e2e/browser/**/*.test.ts'] },
        test: {
          name: 'browser',
          include: ['e2e/browser/**/*.test.ts'],
          testTimeout: 60_000,
          hookTimeout: 60_000,
          // Each file starts a worker for every core.
          fileParallelism: false,
          browser: {
            enabled: true,
            headless: true,
            provider: playwright({ launchOptions: await launchOptions() }),
            instances: [{ browser: 'chromium' }],
            screenshotFailures: false,
            commands: witnessCommands,
            api: { host: '127.0.0.1', strictPort: false },
          },
        },
      },
    ],
  },
});
