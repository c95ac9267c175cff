import { TabclusterError } from '../../core/errors.ts';
import { formatBytes } from '../../core/limits.ts';
import type { UrlOptions } from '../platform.ts';
import { FetchError } from './errors.ts';
import { retryAfterMsOf } from './headers.ts';
import type { Received } from './received.ts';
import { explainNoResponse } from './unreachable.ts';
import { nameOfUrl } from './url-name.ts';

/** A range whose server is silent for this long counts as cut. A whole download waits, as an export may take long. */
export const MAX_SILENCE_MS = 60_000;
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
/** The body of this success is a note that the work has begun, and not the file. */
const ACCEPTED = 202;
const DENIED =
  ', so access is denied. A signed URL may have expired; a login goes in the option headers or credentials';
const MISSING = ', so there is no such file';
const ADVICE: Readonly<Record<number, string>> = {
  [ACCEPTED]: ', so the file is not ready yet. Try again later',
  401: DENIED,
  403: DENIED,
  404: MISSING,
  410: MISSING,
};
const CREDENTIALS: readonly unknown[] = [undefined, 'omit', 'same-origin', 'include'];

export interface Ask {
  /** Without `end`, the rest of the file. */
  readonly range?: { readonly start: number; readonly end?: number };
  readonly method?: 'HEAD';
  /** Whether the request is given up when its server falls silent. */
  readonly isTimed?: boolean;
  readonly signal?: AbortSignal;
}

/** A successful response. Its body must be either read or discarded. */
export interface Answer {
  readonly response: Response;
  /** Adds the body to `received`, and stops early once that holds more than `limit` bytes. */
  readInto(received: Received, limit?: number): Promise<void>;
  discard(): void;
}

/** A URL and the way to ask for it. Nothing but `name` is ever shown, since the URL and the headers may be secret. */
export class Resource {
  readonly name: string;
  readonly #url: URL;
  readonly #isRelative: boolean;
  readonly #headers: Headers;
  readonly #credentials: UrlOptions['credentials'];

  constructor(source: URL | string, { headers, credentials }: UrlOptions = {}) {
    this.name = nameOfUrl(source);
    if (!CREDENTIALS.includes(credentials))
      throw new TabclusterError('BAD_INPUT', "credentials must be 'omit', 'same-origin' or 'include'.");
    this.#credentials = credentials;
    this.#headers = checkedHeaders(headers);
    this.#isRelative = !/^\s*[a-z][\w+.-]*:/i.test(String(source));
    try {
      this.#url = new URL(source, globalThis.document?.baseURI ?? globalThis.location?.href);
    } catch {
      throw this.failure('it is not a valid URL.');
    }
    if (!/^(https?|data|blob):$/.test(this.#url.protocol))
      throw this.failure(`a URL must start with http: or https:, and not with ${this.#url.protocol}`);
    this.#moveUserToHeader();
  }

  get isHttp(): boolean {
    return this.#url.protocol.startsWith('http');
  }

  get path(): string {
    return this.#url.pathname;
  }

  get asksForHtml(): boolean {
    return /html/i.test(this.#headers.get('accept') ?? '');
  }

  failure(problem: string, details?: ConstructorParameters<typeof FetchError>[2]): FetchError {
    const advice = this.#isRelative
      ? ' A string is taken as a URL; in a job script, a given file is files[name].'
      : '';
    return new FetchError(this.name, problem + advice, details);
  }

  /** Makes one request. Rejects with a `FetchError`, or with the signal's reason. */
  async ask({ range, method, isTimed, signal }: Ask): Promise<Answer> {
    signal?.throwIfAborted();
    const headers = new Headers(this.#headers);
    // A suffix range, or `If-Range`, would make a browser send a preflight, which many servers refuse.
    if (range) headers.set('range', `bytes=${range.start}-${range.end === undefined ? '' : range.end - 1}`);
    const transfer = new AbortController();
    const abort = (): void => transfer.abort();
    const release = (): void => signal?.removeEventListener('abort', abort);
    const discard = (): void => {
      abort();
      release();
    };
    const awaited = async <Step>(step: Promise<Step>): Promise<Step> => {
      const timer = isTimed ? setTimeout(abort, MAX_SILENCE_MS) : undefined;
      return step.finally(() => clearTimeout(timer));
    };
    signal?.addEventListener('abort', abort);

    // A browser's cache would hide a change, and Chromium's lets one request for a URL through at a time.
    const cache = range ? 'no-store' : undefined;
    const init = { method, headers, cache, credentials: this.#credentials, signal: transfer.signal } as const;
    const response = await awaited(fetch(this.#url, init)).catch(async (thrown: unknown) => {
      release();
      signal?.throwIfAborted();
      if (transfer.signal.aborted) throw this.failure('its server does not answer.', { isTransient: true });
      const { problem, isTransient } = await explainNoResponse(this.#url, thrown, {
        sendsHeaders: !this.#headers.keys().next().done,
        sendsCookies: this.#credentials === 'include',
        signal,
      });
      throw this.failure(problem, { isTransient });
    });
    if (!response.ok || response.status === ACCEPTED) {
      discard();
      throw this.#refusal(response);
    }

    const readInto: Answer['readInto'] = async (received, limit = Number.POSITIVE_INFINITY) => {
      const reader = response.body?.getReader();
      try {
        while (reader && received.size <= limit) {
          const { done, value } = await awaited(reader.read()).catch(() => {
            signal?.throwIfAborted();
            throw this.cutOff(received.size);
          });
          if (done) return;
          received.add(value);
        }
        abort();
      } finally {
        release();
      }
    };
    return { response, readInto, discard };
  }

  cutOff(bytes: number): FetchError {
    const problem = `the transfer was cut off after ${formatBytes(bytes)}, also when it was tried again.`;
    return new FetchError(this.name, `${problem} Check the connection.`, { isTransient: true });
  }

  /** The reason phrase is left out: it is the server's own text, and may repeat the URL. */
  #refusal({ status, headers }: Response): FetchError {
    return this.failure(`the server answered ${status}${ADVICE[status] ?? ''}.`, {
      status,
      isTransient: TRANSIENT_STATUSES.includes(status),
      retryAfterMs: retryAfterMsOf(headers),
    });
  }

  /** `fetch` refuses a URL with a user in it, and quotes the password in its error. */
  #moveUserToHeader(): void {
    const { username, password } = this.#url;
    if (username === '' && password === '') return;
    const bytes = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
    if (!this.#headers.has('authorization')) this.#headers.set('authorization', `Basic ${btoa(bytes)}`);
    [this.#url.username, this.#url.password] = ['', ''];
  }
}

/** No error here quotes a name or a value, as those of `Headers` do. */
function checkedHeaders(given: unknown): Headers {
  const bad = (problem: string): TabclusterError =>
    new TabclusterError('BAD_INPUT', `The option headers ${problem}.`);
  if (given === undefined) return new Headers();
  if (typeof given !== 'object' || given === null || given instanceof Promise)
    throw bad("must be an object such as { Authorization: 'Bearer …' }");
  if (!(Symbol.iterator in given) && Object.values(given).some((value) => typeof value !== 'string'))
    throw bad('has a value that is not a string');
  let headers: Headers;
  try {
    headers = new Headers(given as HeadersInit);
  } catch {
    throw bad('has a name or a value that HTTP does not allow, such as one with a line break');
  }
  if (headers.has('range')) throw bad('cannot set Range, since the reader chooses its own ranges');
  return headers;
}
