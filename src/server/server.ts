import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { localHostOf, networkHostsOf } from './addresses.ts';
import { ISOLATION_HEADERS } from './isolation.ts';
import { type SignallingOptions, SignallingServer } from './signalling-server.ts';
import { type FileServer, staticFiles } from './static-files.ts';

export interface ServerOptions extends SignallingOptions {
  /** The folder of built pages. */
  assets: string;
  /** What is served besides, before the pages. */
  extra?: FileServer;
  /** 0 takes a free one. */
  port: number;
  /** An address to listen on, or `undefined` for every interface. */
  host: string | undefined;
}

export interface PageServer {
  readonly http: Server;
  /** Where this machine reaches the pages. */
  readonly url: string;
  /** Where other machines reach the pages. Empty when the server listens on loopback only. */
  readonly networkUrls: readonly string[];
  close(): Promise<void>;
}

/** Serves the pages, and signalling on the same port. Rejects with Node's own error when it cannot listen. */
export async function startServer({
  assets,
  extra = (_request, _response, next) => next(),
  port,
  host,
  ...options
}: ServerOptions): Promise<PageServer> {
  const serveAsset = staticFiles(assets, { ...ISOLATION_HEADERS, 'X-Content-Type-Options': 'nosniff' });
  const http = createServer((request, response) => {
    if (request.method === 'GET' || request.method === 'HEAD')
      extra(request, response, () => serveAsset(request, response, () => response.writeHead(404).end()));
    else response.writeHead(405, { Allow: 'GET, HEAD' }).end();
  });
  await once(http.listen({ port, host }), 'listening');

  const signalling = new SignallingServer(http, options);
  const bound = http.address() as AddressInfo;
  return {
    http,
    url: `http://${localHostOf(bound)}/`,
    networkUrls: networkHostsOf(bound).map((networkHost) => `http://${networkHost}/`),
    async close() {
      const closed = once(http.close(), 'close');
      signalling.close();
      http.closeAllConnections();
      await closed;
    },
  };
}
