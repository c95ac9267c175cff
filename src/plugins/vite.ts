import type { Plugin } from 'vite';
import { type PluginOptions, plugin } from './plugin.ts';

export type { PluginOptions };

/** The Vite plugin that lets functions take the variables they name into tasks. */
export const tabcluster: (options?: PluginOptions) => Plugin = plugin.vite;

export default tabcluster;
