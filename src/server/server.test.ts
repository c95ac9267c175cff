import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { get, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { deferred } from '../core/deferred.ts';
import { MIB } from '../core/limits.ts';
import { DRIVER_ADDRESS, type Link } from '../p2p/link.ts';
import { describeInvite, hostRoom, joinRoom, newIdentity, newSecret } from '../p2p/rendezvous.ts';
import { type ServerOptions, startServer } from './server.ts';

/** In a browser, an error that nobody listens for is not thrown. */
class BrowserSocket extends WebSocket {
  constructor(url: URL) {
    super(url);
    this.on('error', () => {});
  }
}

let folder: string;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'tabcluster-server-'));
  await mkdir(join(folder, 'pages'));
  await writeFile(join(folder, 'pages', 'index.html'), 'public');
  await writeFile(join(folder, 'private.txt'), 'private');
  // Node has no WebRTC, so the rooms below use the relay.
  vi.stubGlobal('WebSocket', BrowserSocket);
});

afterAll(async () => {
  vi.unstubAllGlobals();
  await rm(folder, { recursive: true });
});

async function serve(options?: Partial<ServerOptions>) {
  const assets = join(folder, 'pages');
  const server = await startServer({ assets, port: 0, host: '127.0.0.1', allowOrigins: ['*'], ...options });
  onTestFinished(() => (server.http.listening ? server.close() : undefined));
  return server;
}

async function host(signalUrl: string, onLink: (link: Link) => void = () => {}) {
  const room = await hostRoom({ signalUrl, name: 'sums', iceServers: [], maxMessageBytes: MIB, onLink });
  onTestFinished(() => room.close());
  const secret = newSecret();
  await room.admit([secret]);
  return { room, secret, invite: room.inviteLinks(secret)[0] };
}

async function member(invite: string) {
  const room = await joinRoom(invite, { identity: newIdentity(), maxMessageBytes: MIB, onLink() {} });
  onTestFinished(() => room.close());
  return room;
}

async function ask(url: string, path: string, headers = {}) {
  const [response] = (await once(get(url, { path, headers }), 'response')) as [IncomingMessage];
  return [response.statusCode, await text(response)];
}

describe('the page server', () => {
  test('serves its assets, and no file beside them', async () => {
    const { url } = await serve();
    expect(await ask(url, '/')).toEqual([200, 'public']);
    const escapes = ['/../', '/%2e%2e/', '/..%2f', '/..\\', '//../', '/%00/../../', '/%/', `/${folder}/`];
    for (const start of escapes) expect(await ask(url, `${start}private.txt`)).toEqual([404, '']);
  });

  test.each([
    ['bytes=1-2', 206, 'ub'],
    ['bytes=0-0', 206, 'p'],
    ['bytes=-2', 206, 'ic'],
    ['bytes=4-2', 416, ''],
    ['bytes=9-', 416, ''],
  ])('answers the range %s with %i', async (range, status, body) => {
    expect(await ask((await serve()).url, '/', { range })).toEqual([status, body]);
  });

  test.each(['http://[::/', '//u:%zz@h/#'])(
    'refuses the address %s, which cannot be parsed',
    async (path) => {
      expect(await ask((await serve()).url, path)).toEqual([400, '']);
    },
  );

  test('follows a build that rewrites and deletes its files', async () => {
    const file = join(folder, 'pages', 'app.js');
    await writeFile(file, 'old');
    const { url } = await serve();
    await writeFile(file, 'rebuilt');
    expect(await ask(url, '/app.js')).toEqual([200, 'rebuilt']);
    await rm(file);
    expect(await ask(url, '/app.js')).toEqual([404, '']);
  });

  test('hangs up on a socket at any other path', async () => {
    const [error] = await once(new WebSocket(`${(await serve()).url}other`), 'error');
    expect(error.code).toBe('ECONNRESET');
  });
});

describe('a room on the page server', () => {
  test('is reached by an http or a ws address, and is not reachable on loopback', async () => {
    const { url } = await serve();
    for (const signalUrl of [url, url.replace('http', 'ws').slice(0, -1)]) {
      const { room, invite } = await host(signalUrl);
      expect([invite.split('#')[0], room.isReachable]).toEqual([`${url}join.html`, false]);
    }
  });

  test("invites by the server's network address when it has one", async () => {
    const server = await serve();
    const bound = { address: '192.0.2.7', family: 'IPv4', port: 4040 };
    vi.spyOn(server.http, 'address').mockReturnValue(bound);
    const { room, invite } = await host(server.url);
    expect([invite.split('#')[0], room.isReachable]).toEqual(['http://192.0.2.7:4040/join.html', true]);
  });

  test('never shows the server its secret', async () => {
    const send = vi.spyOn(WebSocket.prototype, 'send');
    onTestFinished(() => send.mockRestore());
    const { invite, secret } = await host((await serve()).url);
    expect((await member(invite)).secret).toBe(secret);
    expect(send.mock.calls.join()).toContain('"tickets"');
    expect(send.mock.calls.join()).not.toContain(secret);
  });

  test('is taken back by its host and its members after a restart, with their links and the latest secret', async () => {
    const first = await serve();
    const received = deferred<Uint8Array>();
    const { invite } = await host(first.url, (link) => link.listen(received.resolve));
    const peer = await member(invite);
    const link = await peer.connect(DRIVER_ADDRESS);
    const other = await host(first.url);
    await first.close();
    await vi.waitFor(() => expect(link.state).toBe('down'), { timeout: 30_000 });
    void link.send(Uint8Array.of(7), 'control');
    const secret = newSecret();
    await other.room.admit([secret]);

    await serve({ port: Number(new URL(first.url).port) });
    const patience = { timeout: 30_000 };
    expect([await received.promise, link.kind]).toEqual([Uint8Array.of(7), 'relay']);
    expect((await describeInvite(invite)).name).toBe('sums');
    await vi.waitFor(() => describeInvite(other.room.inviteLinks(secret)[0]), patience);
    await expect(describeInvite(other.invite)).rejects.toThrow(/revoked/);
  });

  test('names the server that does not answer', async () => {
    const server = await serve();
    const { invite } = await host(server.url);
    await server.close();
    const message = expect.stringContaining(`No tabcluster server answers at ${new URL(server.url).host}`);
    await expect(host(server.url)).rejects.toMatchObject({ code: 'BAD_INPUT', message });
    await expect(member(invite)).rejects.toMatchObject({ code: 'JOIN_REFUSED', message });
    await expect(host('ftp://files')).rejects.toMatchObject({ code: 'BAD_INPUT' });
  });

  test('refuses a peer when it is full', async () => {
    const { invite } = await host((await serve({ limits: { maxMembersPerRoom: 0 } })).url);
    const message = expect.stringContaining('full');
    await expect(member(invite)).rejects.toMatchObject({ code: 'JOIN_REFUSED', message });
  });

  test('outlasts 600 joins and leaves, with room for only a few at a time', async () => {
    const server = await serve({ limits: { maxMembersPerRoom: 4, maxConnections: 8 } });
    let end = deferred<unknown>();
    const { invite } = await host(server.url, (link) => end.resolve(link.closed));
    for (let count = 0; count < 600; count++) {
      end = deferred();
      const peer = await member(invite);
      await peer.connect(DRIVER_ADDRESS);
      peer.close();
      expect(await end.promise).toEqual({ reason: `${peer.address} has left.`, wasLost: false });
    }
  });
});
