import type { Resource } from './resource.ts';
import { nameOfUrl } from './url-name.ts';

const SNIFFED_BYTES = 4096;
const HTML_START =
  /^(?:\s|<\?xml[^>]*>|<!--.*?-->)*<(?:!doctype html|html|head|body|script|meta|title|form)[\s>]/is;
const LOGIN_PATH =
  /\/(?:\w*(?:log|sign)[-_]?(?:in|on)|sso|auth|authori[sz]e|authenticate)(?:\.(?:php|aspx?|jsp|html?))?$/i;

/**
 * Refuses a web page that came in place of a file, with the status 200: a login page, or a site's answer to any path
 * that it does not know. The content decides, since scripts serve CSV as `text/html` unless they are told otherwise.
 */
export async function refuseWebPage(resource: Resource, response: Response, content: Blob): Promise<void> {
  if (!resource.isHttp || resource.asksForHtml) return;
  const start = await content.slice(0, SNIFFED_BYTES).text();
  const isLabelledHtml = /html/i.test(response.headers.get('content-type') ?? '');
  const looksLikeHtml =
    HTML_START.test(start) || (isLabelledHtml && /^\s*<(?!\?xml)[a-z!][^>]*>/i.test(start));
  const asked = plainPath(resource.path);
  const reached = response.redirected ? plainPath(new URL(response.url).pathname) : asked;
  const extension = /\.(\w+)$/.exec(asked)?.[1]?.toLowerCase();
  const namesPage = /^x?html?$/.test(extension ?? '');
  const ifWanted = "To read the page itself, give { headers: { Accept: 'text/html' } }.";

  if (reached !== asked && (LOGIN_PATH.test(reached) || (looksLikeHtml && !namesPage))) {
    throw resource.failure(
      `the server redirected to the web page ${nameOfUrl(response.url)}, as many do when a login is needed. ` +
        `Log in with the option headers or credentials. ${ifWanted}`,
      { isWebPage: true },
    );
  }
  if (looksLikeHtml && extension !== undefined && !namesPage && (isLabelledHtml || response.redirected)) {
    throw resource.failure(
      `the server answered with a web page, as many do for a missing file or when a login is needed. ${ifWanted}`,
      { isWebPage: true },
    );
  }
}

/** A redirect that only adds a slash or `index.html` leads to the same page. */
function plainPath(path: string): string {
  return nameOfUrl(path).replace(/\/(?:index\.html?)?$/, '');
}
