import { copyFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import tabcluster from 'tabcluster/webpack';
import webpack from 'webpack';

const stats = await promisify(webpack)({
  mode: 'production',
  entry: './main.js',
  output: { path: resolve('dist/webpack'), publicPath: '/', clean: true },
  performance: false,
  plugins: [tabcluster()],
});
if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString('errors-warnings'));
await copyFile('index.html', 'dist/webpack/index.html');
