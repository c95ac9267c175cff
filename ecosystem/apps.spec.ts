/** The cases as a program of the user's own: built by each bundler with its plugin, and run by Node. */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import type { Page } from '@playwright/test';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { type Cli, ROOT, test } from '../e2e/cli.ts';
import {
  type Case,
  casesFor,
  expectSameAsAlone,
  ONE_OF_EACH_KIND,
  runnerOf,
  WITH_OWN_FILES,
} from './cases.ts';

const PROJECT = join(ROOT, 'ecosystem');
const MAIN = `import { createContext } from 'tabcluster';
  import { runCases } from './cases.js';
  globalThis.outcomes = createContext({ workers: 2 }).then(runCases);`;

interface App {
  cases: Case[];
  main: string;
  out: string;
}

async function writeApp(cli: Cli, ...usual: RegExp[]): Promise<App> {
  const cases = await casesFor('app', usual);
  cli.write('cases.js', runnerOf(cases));
  return { cases, main: cli.write('main.js', MAIN), out: join(cli.folder, 'out') };
}

/** The package is a checkout here, and not in node_modules, so the plugin is told which files are the app's. */
const optionsFor = ({ main, cases }: App) => ({
  include: [main, join(PROJECT, 'cases/parts/**'), ...cases.map(({ path }) => path)],
});

async function pluginFor(bundler: string, app: App) {
  const { tabcluster } = await import(pathToFileURL(join(ROOT, `dist/lib/${bundler}.js`)).href);
  return tabcluster(optionsFor(app));
}

async function expectToAgree(page: Page, { cases }: App, origin: string, script: string): Promise<void> {
  const body = `<script type="module" src="${script}"></script>`;
  await page.route(`${origin}page`, (route) => route.fulfill({ contentType: 'text/html', body }));
  await page.goto(`${origin}page`);
  await expectSameAsAlone(cases, await page.evaluate<string>('outcomes'));
}

async function expectBuildToAgree(page: Page, app: App): Promise<void> {
  const server = await vite.preview({ configFile: false, build: { outDir: app.out }, preview: { port: 0 } });
  try {
    await expectToAgree(page, app, server.resolvedUrls?.local[0] as string, '/main.js');
  } finally {
    await server.close();
  }
}

const ALIAS = { tabcluster: join(ROOT, 'dist/lib/index.js') };

test('packages give their own results in a minified build by esbuild', async ({ cli, page }) => {
  const app = await writeApp(cli, ONE_OF_EACH_KIND, WITH_OWN_FILES);
  await esbuild.build({
    entryPoints: [app.main],
    absWorkingDir: PROJECT,
    outdir: app.out,
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    // Several packages load parts of Node where they find it.
    external: ['node:*', 'fs', 'path', 'crypto'],
    logLevel: 'error',
    plugins: [await pluginFor('esbuild', app)],
  });
  await expectBuildToAgree(page, app);
});

test('packages give their own results in a build by Vite', async ({ cli, page }) => {
  const app = await writeApp(cli, ONE_OF_EACH_KIND);
  await vite.build({
    configFile: false,
    root: PROJECT,
    logLevel: 'error',
    resolve: { alias: ALIAS },
    build: { outDir: app.out, rolldownOptions: { input: app.main, output: { entryFileNames: 'main.js' } } },
    plugins: [await pluginFor('vite', app)],
  });
  await expectBuildToAgree(page, app);
});

test("packages give their own results under Vite's dev server", async ({ cli, page }) => {
  const app = await writeApp(cli, ONE_OF_EACH_KIND);
  const server = await vite.createServer({
    configFile: false,
    root: PROJECT,
    cacheDir: join(cli.folder, 'node_modules/.vite'),
    logLevel: 'error',
    resolve: { alias: ALIAS },
    optimizeDeps: { entries: [app.main] },
    server: { port: 0, hmr: false, watch: null, fs: { allow: [ROOT] } },
    plugins: [await pluginFor('vite', app)],
  });
  try {
    await server.listen();
    await expectToAgree(page, app, server.resolvedUrls?.local[0] as string, `/@fs${app.main}`);
  } finally {
    await server.close();
  }
});

test('packages give their own results in a build by webpack', async ({ cli, page }) => {
  const app = await writeApp(cli, ONE_OF_EACH_KIND);
  const loader = cli.write(
    'strip-types.cjs',
    "module.exports = (source) => require('esbuild').transformSync(source, { loader: 'ts' }).code;",
  );
  const settings = {
    mode: 'production',
    context: PROJECT,
    entry: app.main,
    output: { path: app.out, publicPath: '/' },
    optimization: { minimize: false },
    resolve: { alias: ALIAS },
  };
  const script = cli.write(
    'build.cjs',
    `const plugins = [require('tabcluster/webpack').tabcluster(${JSON.stringify(optionsFor(app))})];
    const rules = [{ test: /\\.ts$/, loader: ${JSON.stringify(loader)} }];
    require('webpack')({ ...${JSON.stringify(settings)}, plugins, module: { rules } }, (error, stats) => {
      if (error || stats.hasErrors()) throw error ?? new Error(stats.toString('errors-only'));
    });`,
  );
  // The plugin loads webpack, which an app would have installed beside it.
  const env = { ...process.env, NODE_PATH: join(PROJECT, 'node_modules') };
  await promisify(execFile)(process.execPath, [script], { env });
  await expectBuildToAgree(page, app);
});

test('packages give their own results in a Node program', async ({ cli }) => {
  const cases = await casesFor('node program', [ONE_OF_EACH_KIND]);
  cli.write('cases.js', runnerOf(cases));
  const main = cli.write('main.js', `${MAIN}\nconsole.log(await outcomes);`);
  const flags = ['--import', 'tabcluster/register'];
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, main], { cwd: cli.folder });
  await expectSameAsAlone(cases, stdout);
});
