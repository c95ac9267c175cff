import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DiskOutput } from '../platform/node/disk-output.ts';
import { RemoteOutput } from '../ui/remote-output.ts';
import { OutputServer } from './output-server.ts';

async function start() {
  const folder = await mkdtemp(join(tmpdir(), 'tabcluster-output-'));
  const server = new OutputServer(new DiskOutput(folder));
  onTestFinished(() => server.close().then(() => rm(folder, { recursive: true })));
  return { folder, url: await server.listen() };
}

const post = (url, call, bytes = '') =>
  fetch(url, { method: 'POST', body: `${JSON.stringify(call)}\n${bytes}` });

test('pieces reach their files byte for byte, line ends and empty ones too', async () => {
  const { folder, url } = await start();
  const draft = await new RemoteOutput(url).begin('é\u2028out', 'error');
  await draft.append([
    { file: 0, bytes: Uint8Array.of(10, 0, 255), isLast: false },
    { file: 1, bytes: new Uint8Array(), isLast: true },
    { file: 0, bytes: Uint8Array.of(10), isLast: true },
  ]);
  await draft.commit([0, 1].map((file) => ({ file, path: `part-${file}` })));
  const read = async (name) => [...(await readFile(join(folder, 'é\u2028out', name)))];
  expect([await read('part-0'), await read('part-1')]).toEqual([[10, 0, 255, 10], []]);
});

test('a call without the secret path writes nothing', async () => {
  const { folder, url } = await start();
  for (const other of [new URL('/', url), `${url}x`, url.slice(0, -1)])
    expect((await post(other, { method: 'begin', path: 'out', mode: 'error' })).status).toBe(404);
  expect(await readdir(folder)).toEqual([]);
});

test('pieces that are shorter than their call says are refused', async () => {
  const { url } = await start();
  const { opened } = await (await post(url, { method: 'begin', path: 'out', mode: 'error' })).json();
  const call = { method: 'append', draft: opened.draft, pieces: [{ file: 0, length: 4, isLast: true }] };
  expect((await (await post(url, call, 'abc')).json()).error.message).toMatch(
    /not as long as their call says/,
  );
});
