import { build } from 'esbuild';
import forEsbuild from 'tabcluster/esbuild';
import forVite from 'tabcluster/vite';
import forWebpack from 'tabcluster/webpack';
import { defineConfig } from 'vite';
import type { Configuration } from 'webpack';

defineConfig({ plugins: [forVite({ include: 'src/**', signalling: { allowOrigins: ['*'] } })] });
await build({ plugins: [forEsbuild({ exclude: [/vendor/] })] });
export const configuration: Configuration = { plugins: [forWebpack()] };
// @ts-expect-error: only Vite has a server to offer signalling on
forWebpack({ signalling: false });
