/** What `npm run dev` adds to Vite's development server. */
import type { Plugin } from 'vite';
import { SignallingServer } from '../src/server/signalling-server.ts';

/** Answers invites on the server's own port, as `tabcluster serve` does. */
export function signalling(): Plugin {
  return {
    name: 'tabcluster:signalling',
    configureServer({ httpServer }) {
      if (!httpServer) return;
      const server = new SignallingServer(httpServer);
      httpServer.once('close', () => server.close());
    },
  };
}

const RUNTIME = '/scripts/hot-components.ts';

/**
 * Swaps an edited Preact component into the open page, which keeps its context, peers and output. Vite's own transform
 * marks the components, and Prefresh's runtime swaps them. Prefresh's plugin for Vite 8 does not support Node 20.
 */
export function hotComponents(): Plugin {
  return {
    name: 'tabcluster:hot-components',
    apply: 'serve',
    config: () => ({
      oxc: { jsx: { refresh: true } },
      optimizeDeps: { include: ['@prefresh/core', '@prefresh/utils'] },
    }),
    // The runtime must see each component's first rendering, so it loads before the page's own module.
    transformIndexHtml: () => [{ tag: 'script', attrs: { type: 'module', src: RUNTIME } }],
    transform: {
      filter: { id: /\/src\/ui\/.*\.tsx?$/, code: '$Refresh' },
      // Imports and function declarations are hoisted, so all of this can go last and the source map stays right.
      handler: (code, id) => ({
        code: `${code}
import * as $hot from '${RUNTIME}';
function $RefreshReg$(component, name) { $hot.register(component, ${JSON.stringify(id)} + name); }
function $RefreshSig$() { return $hot.hookSignature(); }
if (import.meta.hot) import.meta.hot.accept((next) => $hot.swap(next) || import.meta.hot.invalidate());`,
        map: null,
      }),
    },
  };
}
