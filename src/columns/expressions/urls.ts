/** URLs as Java reads them. JavaScript's `URL` would change their parts, and takes more. */

import { describe } from '../../core/describe.ts';
import { dataError } from './data-error.ts';
import type { ScalarFunctions } from './scalar-function.ts';

const URL_PARTS = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#([^#]*))?$/i;
const FORBIDDEN = /[\s\p{Cc}"<>\\^`{|}]|%(?![\da-f]{2})/iu;
const SERVER = /^(?:([^@]*)@)?(\[[\da-f:.]+\]|[a-z\d][a-z\d.-]*)(?::\d*)?$/i;

/** A part of a URL, `null` if it has none, and `undefined` if the text is no URL. */
function partOf(url: string, part: string, key?: string): string | null | undefined {
  const match = FORBIDDEN.test(url) ? null : URL_PARTS.exec(url);
  if (!match) return undefined;
  const [, scheme, authority, path = '', query, fragment] = match;
  if (
    authority === undefined &&
    (scheme === undefined ? /^[^/]*:/.test(path) : path === '' && query === undefined)
  )
    return undefined;
  const isOpaque = scheme !== undefined && authority === undefined && !path.startsWith('/');
  if (key !== undefined) {
    const pair =
      part === 'QUERY' && !isOpaque ? query?.split('&').find((one) => one.startsWith(`${key}=`)) : undefined;
    return pair?.slice(key.length + 1) ?? null;
  }
  const [, user, host] = SERVER.exec(authority ?? '') ?? [];
  const always = { PROTOCOL: scheme, REF: fragment };
  const file = query === undefined ? path : `${path}?${query}`;
  const parts = isOpaque
    ? always
    : {
        ...always,
        HOST: host,
        USERINFO: user,
        AUTHORITY: authority || undefined,
        PATH: path,
        QUERY: query,
        FILE: file,
      };
  return Object.entries(parts).find(([name]) => name === part)?.[1] ?? null;
}

function decoded(text: string): string | undefined {
  if (/%(?![\da-f]{2})/i.test(text)) return undefined;
  return new URLSearchParams(`value=${text.replaceAll('&', '%26')}`).get('value') ?? '';
}

export const URL_FUNCTIONS: ScalarFunctions = {
  url_encode: () => (text: string) => String(new URLSearchParams({ '': text })).slice(1),
  url_decode: () => (text: string) => {
    const result = decoded(text);
    if (result !== undefined) return result;
    throw dataError(
      'CANNOT_DECODE_URL',
      `In ${describe(text)}, a % is not followed by two hexadecimal digits. Use try_url_decode to get NULL instead.`,
    );
  },
  try_url_decode: () => (text: string) => decoded(text) ?? null,
  parse_url: () => (url: string, part: string, key?: string) => {
    const result = partOf(url, part, key);
    if (result !== undefined) return result;
    throw dataError('INVALID_URL', `${describe(url)} is not a URL. Use try_parse_url to get NULL instead.`);
  },
  try_parse_url: () => (url: string, part: string, key?: string) => partOf(url, part, key) ?? null,
};
