import type { HttpServer, Plugin } from 'vite';
import { Signalling, type SignallingOptions } from '../server/signalling.ts';
import type { PluginOptions } from './options.ts';
import { plugin } from './plugin.ts';

export type { PluginOptions };

export interface VitePluginOptions extends PluginOptions {
  /** Settings for the signalling that the dev and preview servers offer to peers, or false for none. */
  signalling?: SignallingOptions | false;
}

/** The Vite plugin that lets functions take the variables they name into tasks, and lets peers join. */
export function tabcluster({ signalling = {}, ...options }: VitePluginOptions = {}): Plugin {
  // In middleware mode Vite has no server of its own.
  const attach = ({ httpServer }: { httpServer: HttpServer | null }) => {
    if (!httpServer || !signalling) return;
    const attached = new Signalling(httpServer, signalling);
    httpServer.once('close', () => attached.close());
  };
  return { ...plugin.vite(options), configureServer: attach, configurePreviewServer: attach };
}

export default tabcluster;
