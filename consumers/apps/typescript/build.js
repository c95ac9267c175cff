// Usage: node build.js NAME. Builds the app into dist/NAME.
import { readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import forEsbuild from 'tabcluster/esbuild';
import forWebpack from 'tabcluster/webpack';
import webpack from 'webpack';

const [name] = process.argv.slice(2);
const folder = resolve('dist', name);

async function withTsLoader(options, devtool = false) {
  const stats = await promisify(webpack)({
    mode: 'production',
    entry: './main.ts',
    output: { path: folder, publicPath: '/', clean: true },
    resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    module: { rules: [{ test: /\.ts$/, loader: 'ts-loader', options }] },
    devtool,
    performance: false,
    plugins: [forWebpack()],
  });
  if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString('errors-warnings'));
}

async function withEsbuild() {
  const settings = { bundle: true, format: 'esm', minify: true, plugins: [forEsbuild()] };
  const { warnings } = await esbuild.build({ entryPoints: ['main.ts'], outdir: folder, ...settings });
  if (warnings.length > 0) process.exitCode = 1;
}

const old = { target: 'ES2015', module: 'CommonJS', moduleResolution: 'Node10' };
await {
  esbuild: withEsbuild,
  // It checks the types too, and makes no source map.
  'ts-loader': () => withTsLoader({}),
  'ts-loader-tslib': () =>
    withTsLoader({ compilerOptions: { sourceMap: true, importHelpers: true } }, 'source-map'),
  'ts-loader-commonjs': () => withTsLoader({ transpileOnly: true, compilerOptions: old }),
}[name]();
await writeFile(`${folder}/index.html`, (await readFile('index.html', 'utf8')).replace('main.ts', 'main.js'));
