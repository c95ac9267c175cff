/**
 * What messages, plans and executors call a URL. A signed URL has its secret in the query, so the name has no query,
 * no fragment, no `;parameters` and no user or password.
 */
export function nameOfUrl(url: URL | string): string {
  const text = String(url).trim();
  if (/^data:/i.test(text)) return 'the data: URL';
  return text
    .replace(/[?#].*/s, '')
    .replace(/^((?:[a-z][\w+.-]*:)?[/\\]{2})[^/\\]*@/i, '$1')
    .replace(/;[^/=]*=[^/]*/g, '');
}
