/** Runs a release's sample as a page's own module, on a checkout's standalone build. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { transform } from 'esbuild';
import type { Page } from 'playwright-core';
import { staticFiles } from '../../src/server/static-files.ts';
import type { Release } from './release.ts';
import { INPUTS } from './run-program.ts';

const IMPORTS = {
  tabcluster: '/index.js',
  'tabcluster/sql': '/sql.js',
  'tabcluster/dashboard': '/dashboard.js',
};
const HTML = `<!doctype html><script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script><body>`;

/** Gives what the sample logged, and leaves the page open. Rejects if the sample throws. */
export async function runPage(
  checkout: string,
  release: Release,
  sample: string,
  page: Page,
): Promise<string> {
  const { code } = await transform(release.read(sample), { loader: 'ts' });
  const serveBuild = staticFiles(join(checkout, 'dist/standalone'), {});
  const server = createServer((request, response) =>
    serveBuild(request, response, () => {
      const [type, body] = request.url === '/sample.js' ? ['text/javascript', code] : ['text/html', HTML];
      response.writeHead(200, { 'Content-Type': type }).end(body);
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  page.once('close', () => server.close());
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/page.html`);
  return page.evaluate(`(async () => {
    const inputs = Object.entries(${JSON.stringify(INPUTS)});
    globalThis.files = Object.fromEntries(inputs.map(([name, text]) => [name, new File([text], name)]));
    let logged = '';
    console.log = (...values) => (logged += values.join(' ') + '\\n');
    await import('/sample.js');
    return logged;
  })()`);
}
