/** Invite links, their secrets, and the server that they point to. */
import { loadHasher } from '../../blocks/hash.ts';
import { TabclusterError } from '../../core/errors.ts';
import { SIGNAL_PATH } from './protocol.ts';

const JOIN_PAGE = 'join.html';
const FRAGMENT = /^#([\w-]{22})\.([\w-]{22,64})$/;
const SECRET_BYTES = 18;

export interface Invite {
  /** Any http(s) address in the server's folder. */
  server: URL;
  room: string;
  secret: string;
}

/** 144 random bits, in letters that a URL keeps as they are. */
export function newSecret(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(SECRET_BYTES));
  return btoa(String.fromCharCode(...bytes))
    .replaceAll('+', '-')
    .replaceAll('/', '_');
}

/** What the server is shown in place of secrets: 128 bits of the hash of each. */
export async function ticketsFor(secrets: readonly string[]): Promise<string[]> {
  const hashOf = await loadHasher();
  return secrets.map((secret) =>
    hashOf(new TextEncoder().encode(`tabcluster ticket ${secret}`)).slice(0, 32),
  );
}

export function formatInvite({ server, room, secret }: Invite): string {
  return new URL(`${JOIN_PAGE}#${room}.${secret}`, server).href;
}

export function parseInvite(link: string): Invite {
  const server = webAddress(link);
  const [, room, secret] = FRAGMENT.exec(server?.hash ?? '') ?? [];
  if (server && room && secret) return { server, room, secret };
  // The link is not quoted, since most of a secret may be in it.
  throw new TabclusterError(
    'JOIN_REFUSED',
    `That is not a whole invite link. One looks like http://host:4040/${JOIN_PAGE}#room.secret.`,
  );
}

/** The server at `signalUrl`, or else the one that served this page. */
export function serverAt(signalUrl: string | undefined): URL {
  const server = webAddress(signalUrl ?? globalThis.location?.origin ?? '');
  if (server) return server;
  throw new TabclusterError(
    'BAD_INPUT',
    signalUrl === undefined
      ? 'This driver is not a page from a server, so inviting peers needs the signalUrl option. `tabcluster serve` starts a server.'
      : `signalUrl must be an http, https, ws or wss address, and it is ${JSON.stringify(signalUrl)}.`,
  );
}

export function socketUrlOf(server: URL): URL {
  return new URL(new URL(SIGNAL_PATH, server).href.replace(/^http/, 'ws'));
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|0\.0\.0\.0|\[::1?\])$/.test(hostname);
}

function webAddress(text: string): URL | undefined {
  try {
    const url = new URL(text.trim().replace(/^ws/i, 'http'));
    return url.protocol === 'http:' || url.protocol === 'https:' ? url : undefined;
  } catch {
    return undefined;
  }
}
