import { messageOf } from '../../core/errors.ts';
import { outsideMounts } from '../runtime/mount-hooks.ts';
import { requestedUrl } from './caller-url.ts';
import type { MountedFiles } from './mounted-files.ts';
import { isRead, type Served, serve } from './responses.ts';

const STATES = { UNSENT: 0, OPENED: 1, HEADERS_RECEIVED: 2, LOADING: 3, DONE: 4 };

/** What a request for a mounted file shows in place of the platform's own members. */
type Shown = Pick<XMLHttpRequest, 'readyState' | 'status' | 'statusText' | 'responseURL' | 'response'>;

const SHOWN_MEMBERS = ['readyState', 'status', 'statusText', 'responseURL', 'response', 'responseText'];

/** One request, from `open` on. */
interface Exchange {
  readonly method: string;
  readonly url: string;
  readonly isAsync: boolean;
  readonly headers: Headers;
  readonly ending: AbortController;
  served?: Served;
}

/**
 * An `XMLHttpRequest` that reads mounted URLs from the executor, and leaves all others to the platform's own. Node has
 * none, so there the others go through `fetch`.
 */
export function mountedRequestClass(
  files: MountedFiles,
  hasNetwork: boolean,
  Native: typeof XMLHttpRequest | undefined,
): typeof XMLHttpRequest {
  class MountedRequest extends (Native ?? (EventTarget as typeof XMLHttpRequest)) {
    /** Undefined while the platform's own request is in use. */
    #exchange: Exchange | undefined;
    #mimeType = '';

    override open(
      method: string,
      given: string | URL,
      ...rest: [boolean?, (string | null)?, (string | null)?]
    ): void {
      const url = requestedUrl(given);
      this.#exchange?.ending.abort();
      const isLeftAlone = files.covers(url)
        ? hasNetwork && !isRead(method)
        : hasNetwork || /^(?:blob|data):/.test(url ?? '');
      if (Native && isLeftAlone) {
        this.#exchange = undefined;
        for (const member of SHOWN_MEMBERS) Reflect.deleteProperty(this, member);
        super.open(method, given, ...(rest as [boolean]));
        return;
      }
      const isAsync = rest.length === 0 || Boolean(rest[0]);
      const ending = new AbortController();
      this.#exchange = { method, url: url ?? String(given), isAsync, headers: new Headers(), ending };
      this.#show({ status: 0, statusText: '', responseURL: '', response: '' });
      this.#enter(STATES.OPENED);
    }

    override setRequestHeader(name: string, value: string): void {
      if (this.#exchange) this.#exchange.headers.append(name, value);
      else super.setRequestHeader(name, value);
    }

    override overrideMimeType(type: string): void {
      this.#mimeType = type;
      super.overrideMimeType?.(type);
    }

    override getResponseHeader(name: string): string | null {
      return this.#exchange
        ? (this.#exchange.served?.headers.get(name) ?? null)
        : super.getResponseHeader(name);
    }

    override getAllResponseHeaders(): string {
      if (!this.#exchange) return super.getAllResponseHeaders();
      return [...(this.#exchange.served?.headers ?? [])]
        .map(([name, value]) => `${name}: ${value}\r\n`)
        .join('');
    }

    override abort(): void {
      if (!this.#exchange) super.abort?.();
      else if (this.readyState !== STATES.DONE) this.#fail(this.#exchange, 'abort');
    }

    override send(body: XMLHttpRequestBodyInit | null = null): void {
      const exchange = this.#exchange;
      if (!exchange) super.send(body);
      else if (exchange.isAsync) void this.#sendLater(exchange, body);
      else {
        const { url, method, headers } = exchange;
        const found = files.covers(url) ? files.readNow(url) : undefined;
        if (!found || found.kind === 'outside') throw outsideMounts(url);
        this.#finish(exchange, serve(found, method, headers.get('range')));
      }
    }

    async #sendLater(exchange: Exchange, body: XMLHttpRequestBodyInit | null): Promise<void> {
      const { url, method, headers, ending } = exchange;
      const timer =
        this.timeout > 0 ? setTimeout(() => this.#fail(exchange, 'timeout'), this.timeout) : undefined;
      this.#emit('loadstart');
      let served: Served;
      try {
        const init = { method, headers, body: isRead(method) ? null : body, signal: ending.signal };
        const response = await fetch(url, init);
        const { status, statusText } = response;
        served = {
          status,
          statusText,
          headers: response.headers,
          body: new Uint8Array(await response.arrayBuffer()),
        };
      } catch (thrown) {
        // The event has no room for a reason.
        if (!ending.signal.aborted) console.warn(messageOf(thrown));
        this.#fail(exchange, 'error');
        return;
      } finally {
        clearTimeout(timer);
      }
      if (!ending.signal.aborted) this.#finish(exchange, served);
    }

    #finish(exchange: Exchange, served: Served): void {
      const { status, statusText, headers, body } = served;
      exchange.served = served;
      this.#show({ status, statusText, responseURL: exchange.url });
      if (exchange.isAsync) this.#enter(STATES.HEADERS_RECEIVED);
      const type = this.#mimeType || (headers.get('content-type') ?? '');
      this.#show({ response: responseAs(this.responseType, body.slice(), type) });
      if (exchange.isAsync) {
        this.#enter(STATES.LOADING);
        this.#emit('progress', body.length);
      }
      this.#enter(STATES.DONE);
      this.#emit('load', body.length);
      this.#emit('loadend', body.length);
    }

    #fail({ ending }: Exchange, event: 'abort' | 'error' | 'timeout'): void {
      if (ending.signal.aborted) return;
      ending.abort();
      this.#enter(STATES.DONE);
      this.#emit(event);
      this.#emit('loadend');
    }

    #enter(readyState: number): void {
      this.#show({ readyState });
      this.#emit('readystatechange');
    }

    #show(members: Partial<Shown>): void {
      const { response } = members;
      const text = response !== undefined && { responseText: typeof response === 'string' ? response : '' };
      for (const [name, value] of Object.entries({ ...members, ...text }))
        Object.defineProperty(this, name, { value, configurable: true });
    }

    #emit(type: string, bytes = 0): void {
      const event = Object.assign(new Event(type), {
        lengthComputable: bytes > 0,
        loaded: bytes,
        total: bytes,
      });
      // The platform's own class calls `onload` and its like by itself.
      if (!Native)
        this.addEventListener(type, () => Reflect.get(this as object, `on${type}`)?.call(this, event), {
          once: true,
        });
      this.dispatchEvent(event);
    }
  }
  if (!Native) for (const holder of [MountedRequest, MountedRequest.prototype]) Object.assign(holder, STATES);
  return MountedRequest;
}

function responseAs(kind: XMLHttpRequestResponseType, bytes: Uint8Array<ArrayBuffer>, type: string): unknown {
  if (kind === 'arraybuffer') return bytes.buffer;
  if (kind === 'blob') return new Blob([bytes], { type });
  const charset = /charset="?([\w-]+)/i.exec(type)?.[1]?.toLowerCase() ?? 'utf-8';
  // Older code reads bytes as text in this charset, which Node cannot decode.
  if (charset === 'x-user-defined')
    return Array.from(bytes, (byte) => String.fromCharCode(byte < 0x80 ? byte : 0xf700 + byte)).join('');
  if (kind !== 'json') return new TextDecoder(charset).decode(bytes);
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return null;
  }
}
