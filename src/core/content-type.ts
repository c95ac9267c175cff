/** The types that a task's code acts on. `WebAssembly.instantiateStreaming`, for one, takes no other. */
const TYPES = new Map([
  ['wasm', 'application/wasm'],
  ['js', 'text/javascript'],
  ['mjs', 'text/javascript'],
  ['cjs', 'text/javascript'],
  ['json', 'application/json'],
  ['txt', 'text/plain'],
  ['csv', 'text/csv'],
  ['html', 'text/html'],
  ['svg', 'image/svg+xml'],
  ['png', 'image/png'],
  ['jpg', 'image/jpeg'],
  ['jpeg', 'image/jpeg'],
  ['webp', 'image/webp'],
  ['pdf', 'application/pdf'],
]);

/** The media type of the file at a URL. What its source `stated` counts first, except for WebAssembly. */
export function contentTypeOf(url: string, stated = ''): string {
  const extension = /\.(\w+)$/.exec(url.replace(/\?.*/s, ''))?.[1]?.toLowerCase() ?? '';
  return (extension !== 'wasm' && stated) || (TYPES.get(extension) ?? 'application/octet-stream');
}
