import type { PluginOptions } from './options.ts';
import { plugin } from './plugin.ts';

export type { PluginOptions };

/** The webpack plugin that lets functions take the variables they name into tasks. */
export const tabcluster: (options?: PluginOptions) => { apply(compiler: object): void } = plugin.webpack;

export default tabcluster;
