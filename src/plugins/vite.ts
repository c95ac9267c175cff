import { resolve } from 'node:path';
import type { Plugin, PreviewServer, ViteDevServer } from 'vite';
import { SignallingServer } from '../server/signalling-server.ts';
import { joinPage } from './join-page.ts';
import type { PluginOptions } from './options.ts';
import { plugin } from './plugin.ts';

export type { PluginOptions };

export interface VitePluginOptions extends PluginOptions {
  /** Settings for the signalling and the join page that the dev and preview servers offer, or false for neither. */
  signalling?:
    | {
        /** STUN and TURN servers for the drivers that name none. By default there are none. */
        iceServers?: readonly { urls: string | string[]; username?: string; credential?: string }[];
        /** Origins besides the server's own whose pages may invite peers, such as `https://app.example`, or `*`. */
        allowOrigins?: readonly string[];
      }
    | false;
}

/** The Vite plugin that lets functions take the variables they name into tasks, and lets peers join. */
export function tabcluster({ signalling = {}, ...options }: VitePluginOptions = {}): Plugin {
  function attach({ httpServer, middlewares }: ViteDevServer | PreviewServer, appFolders: string[]): void {
    // In middleware mode Vite has no server of its own.
    if (!httpServer || !signalling) return;
    const attached = new SignallingServer(httpServer, signalling);
    httpServer.once('close', () => attached.close());
    const page = joinPage(appFolders);
    if (page) middlewares.use(page);
  }
  return {
    ...plugin.vite(options),
    configureServer(server) {
      const { root, publicDir } = server.config;
      attach(server, publicDir ? [root, publicDir] : [root]);
    },
    configurePreviewServer(server) {
      attach(server, [resolve(server.config.root, server.config.build.outDir)]);
    },
  };
}

export default tabcluster;
