/** What a response's headers say. Across origins, a browser hides `Content-Range` and `ETag` unless they are exposed. */

export interface ContentRange {
  readonly start: number;
  readonly end: number;
  /** The size of the whole file, if the server knows it. */
  readonly size: number | undefined;
}

/** What tells one version of a file from the next. */
export interface Version {
  /** The `ETag`, with its `W/` if it is weak. */
  readonly tag: string | undefined;
  readonly modified: string | undefined;
}

/** `Last-Modified` counts whole seconds on another clock, so a file this fresh may change again under the same date. */
const SETTLED_MS = 60_000;

export function contentRangeOf(headers: Headers): ContentRange | undefined {
  const [, first, last, size] =
    /^bytes[ =](\d+)-(\d+)\/(\d+|\*)$/i.exec(headers.get('content-range') ?? '') ?? [];
  if (first === undefined) return undefined;
  return { start: Number(first), end: Number(last) + 1, size: size === '*' ? undefined : Number(size) };
}

export function contentLengthOf(headers: Headers): number | undefined {
  const text = headers.get('content-length') ?? '';
  return /^\d+$/.test(text) ? Number(text) : undefined;
}

/** Whether `fetch` unpacks the body. Lengths and ranges then count the packed bytes, which we never see. */
export function isEncoded(headers: Headers): boolean {
  return /gzip|deflate|br|zstd/i.test(headers.get('content-encoding') ?? '');
}

export function charsetOf(headers: Headers): string | undefined {
  return /;\s*charset\s*=\s*"?([^\s";,]+)/i.exec(headers.get('content-type') ?? '')?.[1];
}

export function retryAfterMsOf(headers: Headers): number | undefined {
  const text = headers.get('retry-after') ?? '';
  const ms = /^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - Date.now();
  return Number.isNaN(ms) ? undefined : ms;
}

export function versionOf(headers: Headers): Version {
  return {
    tag: headers.get('etag') ?? undefined,
    modified: headers.get('last-modified') ?? undefined,
  };
}

/** A weak tag may stay the same while bytes change, so ranges cannot be joined on its word (RFC 9110, 15.3.7.3). */
function isStrong(tag: string | undefined): boolean {
  return tag !== undefined && !tag.startsWith('W/');
}

/** Whether any later change to the file will show in its version. */
export function showsChanges({ tag, modified }: Version): boolean {
  return isStrong(tag) || Date.now() - Date.parse(modified ?? '') > SETTLED_MS;
}

/** Strong tags decide, since mirrors of one file may differ in their dates. Weak ones can only show a change. */
export function differ(first: Version, second: Version): boolean {
  const [one, other] = [first, second].map(({ tag }) => tag?.replace(/^W\//, ''));
  if (one !== undefined && other !== undefined && one !== other) return true;
  if (isStrong(first.tag) && isStrong(second.tag)) return false;
  return first.modified !== undefined && second.modified !== undefined && first.modified !== second.modified;
}
