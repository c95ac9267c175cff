import { type ClientOptions, WebSocket } from 'ws';
import type { Network } from '../platform.ts';

/** The process cannot exit while a socket waits for the server to confirm its closing. */
const CLOSE_TIMEOUT_MS = 1000;

export const nodeNetwork: Network = {
  openSocket(url) {
    // A server lets its own origin host a cluster. That check is for other sites' pages, and binds no program.
    const options = { origin: url.origin.replace(/^ws/, 'http'), closeTimeout: CLOSE_TIMEOUT_MS };
    const socket = new WebSocket(url, options as ClientOptions);
    // Peers alone do not keep a program running.
    socket.on('upgrade', (response) => response.socket.unref());
    // `close` follows every error, and ws would throw one that has no listener.
    socket.on('error', () => {});
    return socket as unknown as globalThis.WebSocket;
  },
  stayOnline(onUnload) {
    const onEnd = (): void => onUnload({ what: 'has ended', mayReturn: false });
    process.once('beforeExit', onEnd);
    return () => void process.off('beforeExit', onEnd);
  },
};
