import { once } from 'node:events';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createServer, type InlineConfig, preview } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { newSecret } from '../p2p/signalling/invite.ts';
import { PROTOCOL_VERSION, SIGNAL_PATH } from '../p2p/signalling/protocol.ts';
import { tabcluster } from './vite.ts';

async function project(): Promise<InlineConfig> {
  const root = await mkdtemp(join(tmpdir(), 'tabcluster-vite-'));
  onTestFinished(() => rm(root, { recursive: true, force: true }));
  await mkdir(join(root, 'dist'));
  const address = { host: '127.0.0.1', port: 0 };
  return {
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [tabcluster()],
    server: address,
    preview: address,
  };
}

async function nextMessage(socket: WebSocket): Promise<unknown> {
  return JSON.parse(String((await once(socket, 'message'))[0]));
}

async function answerToHosting(url = ''): Promise<unknown> {
  const socket = new WebSocket(url + SIGNAL_PATH, { origin: new URL(url).origin });
  await once(socket, 'open');
  const hello = { type: 'host', key: newSecret(), name: 'app', iceServers: [], tickets: [] };
  socket.send(JSON.stringify({ version: PROTOCOL_VERSION, ...hello }));
  return nextMessage(socket);
}

test("the dev server offers signalling beside Vite's own socket", async () => {
  const server = await (await createServer(await project())).listen();
  onTestFinished(() => server.close());
  const url = server.resolvedUrls?.local[0];
  expect(await answerToHosting(url)).toMatchObject({ type: 'welcome' });
  expect(await nextMessage(new WebSocket(String(url), 'vite-hmr'))).toEqual({ type: 'connected' });
});

test('the preview server offers signalling', async () => {
  const server = await preview(await project());
  onTestFinished(() => server.close());
  expect(await answerToHosting(server.resolvedUrls?.local[0])).toMatchObject({ type: 'welcome' });
});
