/** Says why `fetch` gave no response. Node knows the cause. A browser says "Failed to fetch" whatever it was. */

export interface Explanation {
  readonly problem: string;
  readonly isTransient: boolean;
}

interface Circumstances {
  readonly sendsHeaders: boolean;
  readonly sendsCookies: boolean;
  readonly signal: AbortSignal | undefined;
}

const LASTING_CODES = /^(ENOTFOUND|ECONNREFUSED)$|CERT|TLS|SSL|SIGNATURE/;
const MAX_CHECK_MS = 5000;

export async function explainNoResponse(
  url: URL,
  thrown: unknown,
  asked: Circumstances,
): Promise<Explanation> {
  if (!url.protocol.startsWith('http'))
    return { problem: 'it is not valid, or was revoked.', isTransient: false };
  const page = globalThis.location as Location | undefined;
  if (!page) return fromNode(thrown);
  if (url.origin === page.origin) {
    return {
      problem:
        'its server cannot be reached, or redirects to another origin that does not allow this one (CORS).',
      isTransient: true,
    };
  }
  if (
    page.protocol === 'https:' &&
    url.protocol === 'http:' &&
    !/^(localhost|127\.|\[::1])/.test(url.hostname)
  )
    return {
      problem: 'a browser does not let an https page read an http URL. Use https.',
      isTransient: false,
    };

  const needs = [
    `Access-Control-Allow-Origin: ${page.origin}${asked.sendsCookies ? '' : ' (or *)'}`,
    ...(asked.sendsCookies ? ['Access-Control-Allow-Credentials: true'] : []),
    ...(asked.sendsHeaders ? ['Access-Control-Allow-Headers for the given headers'] : []),
  ];
  const advice =
    `It must send ${needs.join(' and ')}, also where it redirects, as to a login page. ` +
    'Or download the file, or run the job in Node.';
  // A connection that failed just once also leads here, so even a server that answers now is tried again.
  const problem = (await answersAtAll(url, asked.signal))
    ? `its server does not let this page read it (CORS). ${advice}`
    : `its server cannot be reached, or does not let this page read it (CORS). ${advice}`;
  return { problem, isTransient: true };
}

/** Only a code is quoted, since Node's messages may hold the URL. */
function fromNode(thrown: unknown): Explanation {
  const { code, message = '' } = (thrown as { cause?: { code?: string; message?: string } }).cause ?? {};
  if (message.includes('redirect count'))
    return { problem: 'its server redirects in a circle.', isTransient: false };
  if (code === undefined)
    return { problem: 'Node refuses its port, or where it redirects.', isTransient: false };
  return { problem: `its server cannot be reached (${code}).`, isTransient: !LASTING_CODES.test(code) };
}

/**
 * A request without CORS shows that a server is there, though not what it says. In a cross-origin isolated page it
 * fails too, unless the server sends `Cross-Origin-Resource-Policy`.
 */
async function answersAtAll(url: URL, signal: AbortSignal | undefined): Promise<boolean> {
  const init = { method: 'HEAD', mode: 'no-cors', cache: 'no-store', credentials: 'omit' } as const;
  const deadline = AbortSignal.timeout(MAX_CHECK_MS);
  return fetch(url, { ...init, signal: signal ? AbortSignal.any([signal, deadline]) : deadline }).then(
    () => true,
    () => false,
  );
}
