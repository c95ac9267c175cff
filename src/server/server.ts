import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import sirv from 'sirv';
import { ISOLATION_HEADERS } from './isolation.ts';

export interface ServerOptions {
  /** The folder of built pages. Nothing else is served. */
  assets: string;
  /** 0 takes a free one. */
  port: number;
  /** An address to listen on, or `undefined` for every interface. */
  host: string | undefined;
}

export interface PageServer {
  readonly http: Server;
  /** Where this machine reaches the pages. */
  readonly url: string;
  /** Where other machines do. Empty when the server listens on loopback only. */
  readonly networkUrls: readonly string[];
  close(): Promise<void>;
}

/** Serves the pages. Rejects with Node's own error when it cannot listen. */
export async function startServer({ assets, port, host }: ServerOptions): Promise<PageServer> {
  // sirv lists the folder once, and answers only for the files on that list.
  const serveAsset = sirv(assets, { etag: true });
  const http = createServer((request, response) => {
    const headers = { ...ISOLATION_HEADERS, 'X-Content-Type-Options': 'nosniff' };
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    if (request.method === 'GET' || request.method === 'HEAD') serveAsset(request, response);
    else response.writeHead(405, { Allow: 'GET, HEAD' }).end();
  });
  await once(http.listen({ port, host }), 'listening');

  const bound = http.address() as AddressInfo;
  const urlOf = (address: string) =>
    `http://${address.includes(':') ? `[${address}]` : address}:${bound.port}/`;
  const everywhere = bound.address === '::' || bound.address === '0.0.0.0';
  const loopback = bound.address === '::1' || bound.address.startsWith('127.');
  const reachable = everywhere ? networkAddresses() : [bound.address];
  return {
    http,
    url: urlOf(everywhere ? '127.0.0.1' : bound.address),
    networkUrls: loopback ? [] : reachable.map(urlOf),
    async close() {
      const closed = once(http.close(), 'close');
      http.closeAllConnections();
      await closed;
    },
  };
}

function networkAddresses(): string[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ family, internal }) => family === 'IPv4' && !internal)
    .map(({ address }) => address);
}
