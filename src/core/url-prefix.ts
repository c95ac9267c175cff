/** Decides whether a URL lies under a prefix. The driver trusts nothing else with what a task or a peer asks for. */

export const MAX_URL_LENGTH = 16_384;

/** A step of two or more dots, also with the spaces or `;parameters` that some servers strip, or a NUL. */
const CLIMBS = /(?:^|[/\\])\s*\.[\s.]*\.\s*(?:[/\\;?#]|$)|\0/;
const MAX_DECODINGS = 8;

/** A URL as it is compared with prefixes: parsed, and without its fragment. Undefined if it is not a URL. */
export function normalUrl(text: string, base?: string): string | undefined {
  if (!URL.canParse(text, base)) return undefined;
  const url = new URL(text, base);
  url.hash = '';
  return url.href;
}

/**
 * What follows `prefix` in a URL, query included, or undefined if the URL is not under it. A prefix ends at a whole
 * step of the path, and one with a query stands for that URL alone. Both must come from `normalUrl`.
 */
export function restOfUrl(url: string, prefix: string): string | undefined {
  if (url === prefix) return '';
  if (!url.startsWith(prefix) || prefix.includes('?') || url.length > MAX_URL_LENGTH) return undefined;
  const rest = url.slice(prefix.length);
  if (!prefix.endsWith('/') && !/^[/?]/.test(rest)) return undefined;
  return mayClimb(pathOf(rest)) ? undefined : rest;
}

/** The file that the rest of a URL names in a folder. */
export function fileNameOf(rest: string): string {
  return decodeURIComponent(pathOf(rest)).replace(/^\//, '');
}

function pathOf(rest: string): string {
  return rest.replace(/\?.*/s, '');
}

/** Whether a server could read a step up into a path, however often it decodes or normalises it. */
function mayClimb(path: string): boolean {
  let text: string;
  try {
    text = decodeURIComponent(path);
  } catch {
    // Such as `%c0%ae` and `%u002e`, which some servers take for a dot.
    return true;
  }
  for (let round = 0; round < MAX_DECODINGS; round++) {
    text = text.normalize('NFKC');
    if (CLIMBS.test(text)) return true;
    // A percent sign may also be part of a name, so only what looks like an escape counts from here on.
    const escapes = /(?:%[\da-f]{2})+|%u[\da-f]{4}/gi;
    if (!escapes.test(text)) return false;
    try {
      text = text.replace(escapes, decodeURIComponent);
    } catch {
      return true;
    }
  }
  return true;
}
