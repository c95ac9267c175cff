import { chmod } from 'node:fs/promises';
import { isAbsolute } from 'node:path';
import { type BuildEnvironmentOptions, defineConfig, type Plugin } from 'vite';
import { buildStamps } from './scripts/build-stamps.ts';
import { hotComponents, signalling } from './scripts/dev-plugins.ts';
import { embed } from './scripts/embed-plugin.ts';
import { notices } from './scripts/notices-plugin.ts';
import { sampleData } from './scripts/sample-data-plugin.ts';
import { ISOLATION_HEADERS } from './src/server/isolation.ts';

/**
 * The dashboard brings its own Preact, so an app needs none and may use any version. A script prints alike
 * on both platforms through one copy of node-inspect-extracted. The others are inside the embedded kernels, and the
 * driver's side of a format must be of the same version.
 */
const BUNDLED =
  /^(preact|node-inspect-extracted|pako|fzstd|hash-wasm|hucre|hyparquet[\w-]*|hysnappy|@noble\/hashes|@uwdata\/[\w-]+|@zip\.js\/zip\.js)(\/|$)/;

const PAGES = ['index.html', 'join.html', 'run.html'];
const BROWSER_ENTRIES = { index: 'src/index.ts', sql: 'src/sql.ts', dashboard: 'src/dashboard.ts' };
const FILE_NAMES = { entryFileNames: '[name].js', chunkFileNames: 'chunks/[name]-[hash].js' };

/** ES modules that leave their dependencies to the package manager. */
function modules(outDir: string, input: Record<string, string>): BuildEnvironmentOptions {
  return {
    outDir,
    minify: false,
    rolldownOptions: {
      input,
      external: (id) => !id.startsWith('.') && !id.startsWith('\0') && !isAbsolute(id) && !BUNDLED.test(id),
      preserveEntrySignatures: 'strict',
      output: FILE_NAMES,
    },
  };
}

/** npm marks a bin as executable when it links it, and each build writes a new file. */
const executableBin: Plugin = {
  name: 'tabcluster:executable-bin',
  applyToEnvironment: ({ name }) => name === 'cli',
  writeBundle: ({ dir }) => chmod(`${dir}/main.js`, 0o755),
};

export default defineConfig({
  plugins: [embed(), sampleData(), notices(), executableBin, buildStamps(), signalling(), hotComponents()],
  publicDir: false,
  server: { host: '127.0.0.1', headers: ISOLATION_HEADERS },
  build: {
    target: 'es2023',
    reportCompressedSize: false,
    rolldownOptions: { checks: { pluginTimings: false } },
  },
  builder: {},
  environments: {
    client: {
      // A dependency that Vite discovers late reloads the page, so it is told where the pages start.
      optimizeDeps: { entries: PAGES },
      build: {
        outDir: 'dist/pages',
        chunkSizeWarningLimit: 2048,
        rolldownOptions: {
          input: PAGES,
          // Printed values and error messages name classes such as RDD and Broadcast.
          output: { keepNames: true },
        },
      },
    },
    library: {
      resolve: { noExternal: BUNDLED },
      build: modules('dist/lib', {
        ...BROWSER_ENTRIES,
        node: 'src/node.ts',
        job: 'src/job.ts',
        vite: 'src/plugins/vite.ts',
        webpack: 'src/plugins/webpack.ts',
        esbuild: 'src/plugins/esbuild.ts',
        register: 'src/plugins/register.ts',
        'package-values': 'src/package-values/recorded.ts',
        'peer-modules': 'src/plugins/peer-modules.ts',
      }),
    },
    // For a page with no bundler: the same entry points, with their dependencies inside.
    standalone: {
      consumer: 'client',
      build: {
        outDir: 'dist/standalone',
        lib: { entry: BROWSER_ENTRIES, formats: ['es'] },
        rolldownOptions: { output: { ...FILE_NAMES, keepNames: true, minify: true } },
      },
    },
    // A Node program waits for its module hooks, and one file loads faster than the packages that are in it.
    hooks: {
      resolve: { noExternal: true },
      build: {
        outDir: 'dist/hooks',
        minify: false,
        rolldownOptions: { input: 'src/plugins/node-hooks.ts', output: FILE_NAMES },
      },
    },
    cli: {
      resolve: { noExternal: BUNDLED },
      build: modules('dist/cli', { main: 'src/cli/main.ts', 'node-driver': 'src/cli/node-driver.ts' }),
    },
  },
});
