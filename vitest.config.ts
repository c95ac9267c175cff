import { fileURLToPath } from 'node:url';
import { playwright } from '@vitest/browser-playwright';
import { defineConfig, type ViteUserConfig } from 'vitest/config';
import { fileServerCommands } from './e2e/file-server.ts';
import { witnessCommands } from './e2e/witness.ts';
import { embed } from './scripts/embed-plugin.ts';
import { launchOptions } from './src/cli/browser.ts';
import { tabcluster } from './src/plugins/vite.ts';
import { ISOLATION_HEADERS } from './src/server/isolation.ts';

/** These tests run on both platforms. */
const BEHAVIOUR = 'e2e/behaviour/**/*.test.ts';
/** Each file starts a worker for every core. */
const ON_REAL_WORKERS = { testTimeout: 60_000, hookTimeout: 60_000, fileParallelism: false };

/** Has tests import `tabcluster` from that platform's entry point, as an app with the plugin would. */
function against(platform: 'browser' | 'node', entry: string): ViteUserConfig {
  const pathOf = (file: string): string => fileURLToPath(new URL(file, import.meta.url));
  return {
    plugins: [
      embed(),
      tabcluster({ include: 'e2e/{behaviour,browser,node}/**', exclude: /node_modules\/(?!lodash\/)/ }),
    ],
    resolve: {
      alias: {
        'tabcluster/sql': pathOf('src/sql.ts'),
        tabcluster: pathOf(entry),
        'platform-under-test': pathOf(`e2e/behaviour/on-${platform}.ts`),
      },
    },
  };
}

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [embed()],
        test: { name: 'unit', include: ['{src,scripts,conformance}/**/*.test.ts'], testTimeout: 60_000 },
      },
      {
        ...against('node', 'src/node.ts'),
        test: { name: 'node', include: [BEHAVIOUR, 'e2e/node/**/*.test.ts'], ...ON_REAL_WORKERS },
      },
      {
        ...against('browser', 'src/index.ts'),
        server: { headers: ISOLATION_HEADERS },
        // A dependency that Vite discovers late reloads the page in the middle of a test.
        optimizeDeps: { entries: ['src/index.ts', 'src/sql.ts', BEHAVIOUR, 'e2e/browser/**/*.test.ts'] },
        test: {
          name: 'browser',
          include: [BEHAVIOUR, 'e2e/browser/**/*.test.ts'],
          ...ON_REAL_WORKERS,
          browser: {
            enabled: true,
            headless: true,
            provider: playwright({ launchOptions: await launchOptions() }),
            instances: [{ browser: 'chromium' }],
            screenshotFailures: false,
            commands: { ...witnessCommands, ...fileServerCommands },
            api: { host: '127.0.0.1', strictPort: false },
          },
        },
      },
    ],
  },
});
