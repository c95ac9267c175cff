/** The URLs that the command line takes. Some hold a secret, so no message quotes those. */

import { wrongCall } from './exit.ts';

const ICE_URL =
  /^(stuns?|turns?):(?:([^:]+):(.+)@)?((?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?(?:\?transport=(?:udp|tcp))?)$/i;

function webUrl(text: string): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}

/** A browser wants a TURN server's credentials apart from its URL, and refuses one that has none. */
export function iceServerOf(text: string): { urls: string; username?: string; credential?: string } {
  const [, scheme = '', username, credential, place] = ICE_URL.exec(text) ?? [];
  if (place === undefined || /^turn/i.test(scheme) !== (username !== undefined)) {
    throw wrongCall('--ice-server must look like stun:HOST[:PORT] or turn:USER:PASSWORD@HOST[:PORT].');
  }
  const urls = `${scheme.toLowerCase()}:${place}`;
  return username === undefined ? { urls } : { urls, username, credential };
}

export function originOf(text: string): string {
  const origin = text === '*' ? text : webUrl(text)?.origin;
  if (origin) return origin;
  throw wrongCall(`--allow-origin must be an origin such as https://app.example, or *, but is '${text}'.`);
}

export function inviteOf(text: string): string {
  if (webUrl(text)?.hash) return text;
  throw wrongCall('That is not a whole invite link. One looks like http://host:4040/join.html#room.secret.');
}
