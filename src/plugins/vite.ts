import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { PluginBuild } from 'esbuild';
import { createVitePlugin } from 'unplugin';
import type { Plugin, PreviewServer, UserConfig, ViteDevServer } from 'vite';
import { literal } from '../capture/syntax.ts';
import { MountedFileServer } from '../server/mounted-files.ts';
import { SignallingServer } from '../server/signalling-server.ts';
import type { AssetEmitter } from './app-mounts.ts';
import { joinPage } from './join-page.ts';
import type { PluginOptions } from './options.ts';
import { Project, SCRIPT_FILTER } from './plugin.ts';
import type { SourceMap } from './transform-module.ts';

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
  const project = new Project(options);
  let isBuild = false;
  // The dev server would transform a script that it serves itself.
  const mounted = new MountedFileServer();
  const emit: AssetEmitter = (path, variable) =>
    isBuild
      ? `import ${variable} from ${literal(`${path.replaceAll(sep, '/')}?url&no-inline`)};`
      : `const ${variable}=${literal(mounted.add(pathToFileURL(path).href))};`;
  return {
    ...(createVitePlugin(() => ({
      name: 'tabcluster',
      ...project.embeddedModuleHooks(() => emit),
    }))() as Plugin),
    // The dev server bundles packages ahead of time, with plugins of that step's own.
    async config(config, { command }) {
      const { root = '.', test } = config as UserConfig & { test?: { browser?: unknown } };
      // Vitest has no page, unless it is told to use a browser.
      if (command === 'build' || (process.env.VITEST && !test?.browser)) return undefined;
      project.moveTo(resolve(root).replaceAll(sep, '/'));
      const folders = [...(await project.recordedPackages('browser'))].sort();
      if (folders.length === 0) return undefined;
      // The name is a part of the key under which Vite keeps what it has bundled.
      const name = `tabcluster:${createHash('sha256').update(folders.join()).digest('hex').slice(0, 16)}`;
      const transform = (code: string, path: string) => project.transformPackage(path, code, 'browser');
      if (this?.meta && 'rolldownVersion' in this.meta)
        return { optimizeDeps: { rolldownOptions: { plugins: [{ name, transform }] } } };
      const setup = (build: PluginBuild): void =>
        build.onLoad({ filter: /\.[cm]?js$/, namespace: 'file' }, async ({ path }) => {
          const recorded = await transform(await readFile(path, 'utf8'), path);
          return recorded && { contents: recorded.code };
        });
      return { optimizeDeps: { esbuildOptions: { plugins: [{ name, setup }] } } };
    },
    configResolved({ root, command }) {
      project.moveTo(root);
      isBuild = command === 'build';
    },
    // With no `enforce`, this comes after Vite has compiled a file, and before it rewrites the file's imports.
    transform: {
      filter: SCRIPT_FILTER,
      handler(code, id, how) {
        const inNode = isBuild ? 'node-bundle' : 'node';
        const compiled = async (_: string, source: string) => ({
          code,
          map: code === source ? undefined : (this.getCombinedSourcemap() as SourceMap),
        });
        return project.transform({ id, code, runtime: how?.ssr ? inNode : 'browser', compiled }, this);
      },
    },
    configureServer(server) {
      server.middlewares.use(mounted.serve);
      const { root, publicDir } = server.config;
      attach(server, publicDir ? [root, publicDir] : [root]);
    },
    configurePreviewServer(server) {
      attach(server, [resolve(server.config.root, server.config.build.outDir)]);
    },
  };
}

export default tabcluster;
