/** A loopback server that notes every request, which browser tests start and question through commands. */

import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WebSocketServer } from 'ws';

let witness: { server: Server; sockets: WebSocketServer; paths: Set<string> } | undefined;

export const witnessCommands = {
  /** Gives its host and port. */
  async startWitness(): Promise<string> {
    const paths = new Set<string>();
    const server = createServer(({ url = '' }, response) => {
      paths.add(url);
      const isStream = url.endsWith('EventSource');
      response.writeHead(200, {
        'Access-Control-Allow-Origin': '*',
        'Cross-Origin-Resource-Policy': 'cross-origin',
        'Content-Type': isStream ? 'text/event-stream' : 'text/javascript',
      });
      response.end(isStream ? 'data: hello\n\n' : '');
    });
    server.on('upgrade', ({ url = '' }) => paths.add(url));
    witness = { server, sockets: new WebSocketServer({ server }), paths };
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `127.0.0.1:${(server.address() as AddressInfo).port}`;
  },

  /** Gives the paths that were asked for. */
  stopWitness(): string[] {
    for (const socket of witness?.sockets.clients ?? []) socket.terminate();
    witness?.server.close();
    witness?.server.closeAllConnections();
    return [...(witness?.paths ?? [])].sort();
  },
};
