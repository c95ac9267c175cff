import type { Plugin } from 'esbuild';
import type { PluginOptions } from './options.ts';
import { plugin } from './plugin.ts';

export type { PluginOptions };

/** The esbuild plugin that lets functions take the variables they name into tasks. */
export const tabcluster: (options?: PluginOptions) => Plugin = plugin.esbuild;

export default tabcluster;
