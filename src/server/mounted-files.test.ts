import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { MountedFileServer } from './mounted-files.ts';

test("a mounted folder's files are served under the secret path, and nothing around it is", async () => {
  const root = mkdtempSync(join(tmpdir(), 'tabcluster-mounted-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  mkdirSync(join(root, 'package'));
  writeFileSync(join(root, 'package/a b.txt'), 'own');
  writeFileSync(join(root, 'secret.txt'), 'secret');
  symlinkSync(root, join(root, 'package/out'), 'junction');
  const mounted = new MountedFileServer();
  const base = mounted.add(pathToFileURL(join(root, 'package/')).href);
  const server = createServer((request, response) =>
    mounted.serve(request, response, () => response.writeHead(404).end()),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  // Unlike `fetch`, this sends a path as it is written.
  const ask = async (path: string): Promise<string> => {
    const [response] = await once(get({ host: '127.0.0.1', port, path }), 'response');
    return `${response.statusCode} ${await text(response)}`;
  };

  expect(await ask(`${base}a%20b.txt`)).toBe('200 own');
  const climbs = ['../', '..%2f', '%2e%2e/', '..%5c', 'out/', encodeURIComponent(`${root}/`), '%00', '%'];
  const paths = [
    ...climbs.map((climb) => `${base}${climb}secret.txt`),
    base,
    '/0/a%20b.txt',
    '/guess/0/a%20b.txt',
  ];
  for (const path of paths) expect(await ask(path), path).toBe('404 ');
});
