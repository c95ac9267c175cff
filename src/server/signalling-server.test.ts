import { on, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';
import { KIB, MIB } from '../core/limits.ts';
import { newSecret } from '../p2p/signalling/invite.ts';
import { ENVELOPE_BYTES, PROTOCOL_VERSION, SIGNAL_PATH, writeEnvelope } from '../p2p/signalling/protocol.ts';
import { MAX_FRAME_BYTES } from '../p2p/transport/frames.ts';
import { type SignallingOptions, SignallingServer } from './signalling-server.ts';

const TICKET = newSecret();
const NUDGE = { type: 'signal', connectionId: 1, signal: { type: 'use-relay' } };

async function serve(options?: SignallingOptions) {
  const http = createServer();
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const signalling = new SignallingServer(http, options);
  onTestFinished(async () => {
    signalling.close();
    await once(http.close(), 'close');
  });
  const origin = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;

  async function connect(settings?: ClientOptions) {
    const socket = new WebSocket(`${origin}/${SIGNAL_PATH}`, { origin, ...settings });
    onTestFinished(() => socket.terminate());
    const messages = on(socket, 'message');
    const closed = once(socket, 'close').then(([code]) => code);
    await once(socket, 'open');
    const next = async () => {
      const [data, isBinary] = (await messages.next()).value;
      return isBinary ? data : JSON.parse(String(data));
    };
    return { socket, closed, next, send: (message: unknown) => socket.send(JSON.stringify(message)) };
  }

  async function greet(hello: object, settings?: ClientOptions) {
    const client = await connect(settings);
    client.send({ version: PROTOCOL_VERSION, key: newSecret(), tickets: [TICKET], ...hello });
    return { ...client, answer: await client.next() };
  }
  const host = (hello?: object, settings?: ClientOptions) =>
    greet({ type: 'host', name: 'sums', iceServers: [], ...hello }, settings);
  const join = (room: string, hello?: object, settings?: ClientOptions) =>
    greet({ type: 'join', room, ...hello }, settings);
  async function pair() {
    const driver = await host();
    const peer = await join(driver.answer.room);
    return { driver, peer, address: peer.answer.address };
  }
  return { connect, host, join, pair };
}

function packetFor(address: string, frameBytes = 1): Buffer {
  const packet = Buffer.alloc(ENVELOPE_BYTES + frameBytes, 7);
  writeEnvelope(packet, { address, connectionId: 3 });
  return packet;
}

const refused = (code: string, reason = /./) => ({
  type: 'refused',
  code,
  reason: expect.stringMatching(reason),
});

describe('a room', () => {
  test('passes signals and frames on, under the true address of their sender', async () => {
    const { driver, peer, address } = await (await serve()).pair();
    peer.send({ ...NUDGE, to: 'driver', from: 'peer-00000000' });
    peer.socket.send(packetFor('driver'));
    expect(await driver.next()).toEqual({ ...NUDGE, from: address });
    expect(await driver.next()).toEqual(packetFor(address));
  });

  test('cannot be addressed from another', async () => {
    const server = await serve();
    const [ours, theirs] = [await server.pair(), await server.pair()];
    ours.peer.send({ ...NUDGE, to: theirs.address });
    ours.peer.socket.send(packetFor(theirs.address));
    const unreachable = { type: 'unreachable', address: theirs.address };
    expect([await ours.peer.next(), await ours.peer.next()]).toMatchObject([unreachable, unreachable]);
    theirs.driver.send({ ...NUDGE, to: theirs.address });
    expect(await theirs.peer.next()).toMatchObject({ from: 'driver' });
  });

  test('admits only those with its current ticket', async () => {
    const server = await serve();
    const driver = await server.host();
    const { room } = driver.answer;
    expect((await server.join(room, { tickets: [newSecret()] })).answer).toEqual(refused('bad-secret'));
    driver.send({ type: 'admit', tickets: [] });
    expect(await driver.next()).toEqual({ type: 'admitted' });
    expect((await server.join(room)).answer).toEqual(refused('bad-secret'));
  });

  test.each([
    { type: 'admit', tickets: [] },
    { type: 'expel', address: 'peer-00000000' },
  ])('lets no member $type', async (message) => {
    const { peer } = await (await serve()).pair();
    peer.send(message);
    expect(await peer.next()).toEqual(refused('forbidden'));
  });

  test('admits whoever shows one of the tickets that its host has listed', async () => {
    const server = await serve();
    const own = newSecret();
    const { room } = (await server.host({ tickets: [own] })).answer;
    expect((await server.join(room)).answer).toEqual(refused('bad-secret'));
    expect((await server.join(room, { tickets: [TICKET, own] })).answer).toMatchObject({ type: 'welcome' });
  });

  test.each([
    ['its browser closes the socket for it', true, (socket: WebSocket) => socket.close(1001)],
    ['it closes the socket itself', false, (socket: WebSocket) => socket.close(1000)],
    ['its connection breaks', false, (socket: WebSocket) => socket.terminate()],
  ])('when %s, says that a member has crashed: %s', async (_how, hasCrashed, end) => {
    const { driver, peer, address } = await (await serve()).pair();
    end(peer.socket);
    expect(await driver.next()).toMatchObject({ type: 'unreachable', address, hasCrashed });
  });

  test('expels a member for its host', async () => {
    const { driver, peer, address } = await (await serve()).pair();
    driver.send({ type: 'expel', address });
    expect(await peer.next()).toEqual(refused('expelled'));
    expect(await driver.next()).toMatchObject({ type: 'unreachable', address });
  });

  test('ends when its host vanishes, and says so', async () => {
    const server = await serve();
    const { driver, peer } = await server.pair();
    driver.socket.terminate();
    expect(await peer.next()).toEqual(refused('host-left'));
    expect((await server.join(driver.answer.room)).answer).toEqual(refused('no-room'));
  });

  test('goes back to whoever has its key, and not to someone who knows its id', async () => {
    const server = await serve();
    const key = newSecret();
    const first = await server.host({ key });
    const { room } = first.answer;
    expect((await server.host({ key: room, room })).answer.room).not.toBe(room);
    expect((await server.host({ key })).answer.room).toBe(room);
    expect(await first.next()).toEqual(refused('closing'));
  });

  test("hands on its host's ICE servers, or else the server's, or else none", async () => {
    const [own, fallback] = [[{ urls: 'stun:own.invalid' }], [{ urls: 'stun:fallback.invalid' }]];
    const handedOn = async (options: SignallingOptions, iceServers: object[]) => {
      const server = await serve(options);
      return (await server.join((await server.host({ iceServers })).answer.room)).answer.iceServers;
    };
    expect(await handedOn({ iceServers: fallback }, own)).toEqual(own);
    expect(await handedOn({ iceServers: fallback }, [])).toEqual(fallback);
    expect(await handedOn({}, [])).toEqual([]);
  });

  test("is hosted only from the server's origin or an allowed one, and joined from any", async () => {
    const server = await serve({ allowOrigins: ['https://app.example'] });
    const stranger = { origin: 'https://other.example' };
    expect((await server.host({}, stranger)).answer).toEqual(refused('forbidden', /other\.example/));
    expect((await server.host({}, { origin: undefined })).answer).toEqual(refused('forbidden'));
    const { room } = (await server.host({}, { origin: 'https://app.example' })).answer;
    expect((await server.join(room, {}, stranger)).answer.type).toBe('welcome');
  });
});

describe('a connection is ended, with a reason, for', () => {
  test('another version of the protocol', async () => {
    const { answer } = await (await serve()).host({ version: 999, type: 'unheard-of' });
    expect(answer).toEqual(refused('version', /version 999/));
  });

  test.each([
    ['text that is not JSON', '{', 'malformed'],
    ['an unknown message', '{"type":"reboot"}', 'malformed'],
    ['a field of the wrong type', JSON.stringify({ ...NUDGE, to: 5 }), 'malformed'],
    ['a frame with no address', Buffer.alloc(40), 'malformed'],
    ['an oversized signal', ' '.repeat(33 * KIB), 'limit'],
    ['an oversized frame', packetFor('driver', MAX_FRAME_BYTES + 1), 'limit'],
  ])('%s, and its room carries on', async (_what, data, code) => {
    const { driver, peer, address } = await (await serve()).pair();
    peer.socket.send(data);
    expect(await peer.next()).toEqual(refused(code));
    expect(await peer.closed).toBe(1008);
    expect(await driver.next()).toMatchObject({ type: 'unreachable', address });
  });

  test('a message too large even to read', async () => {
    const client = await (await serve()).connect();
    client.socket.send(Buffer.alloc(MIB));
    expect(await client.closed).toBe(1009);
  });

  test('a frame before its hello', async () => {
    const client = await (await serve()).connect();
    client.socket.send(packetFor('driver'));
    expect(await client.next()).toEqual(refused('malformed', /before the hello/));
  });

  test('no hello', async () => {
    const client = await (await serve({ limits: { helloTimeoutMs: 10 } })).connect();
    expect(await client.next()).toEqual(refused('limit', /No hello/));
  });

  test('too many signals', async () => {
    const { peer } = await (await serve({ limits: { maxSignalsPerSecond: 1, maxSignalBurst: 5 } })).pair();
    for (let count = 0; count < 100; count++) peer.send({ ...NUDGE, to: 'driver' });
    expect(await peer.next()).toEqual(refused('limit', /1 a second/));
  });

  test('one connection too many', async () => {
    const server = await serve({ limits: { maxConnections: 2 } });
    await server.pair();
    expect(await (await server.connect()).next()).toEqual(refused('limit', /2 connections/));
  });

  test('one room too many', async () => {
    const server = await serve({ limits: { maxRooms: 1 } });
    await server.host();
    expect((await server.host()).answer).toEqual(refused('limit', /1 clusters/));
  });

  test('one member too many, until another leaves', async () => {
    const server = await serve({ limits: { maxMembersPerRoom: 1 } });
    const { driver, peer } = await server.pair();
    expect((await server.join(driver.answer.room)).answer).toEqual(refused('limit', /full/));
    peer.socket.close();
    await driver.next();
    expect((await server.join(driver.answer.room)).answer.type).toBe('welcome');
  });
});

describe('the server', () => {
  test('sweeps away a socket that answers no pings, and keeps one that does', async () => {
    const server = await serve({ limits: { sweepIntervalMs: 50, maxSilentSweeps: 10 } });
    const { driver, peer } = await server.pair();
    const dead = await server.join(driver.answer.room, {}, { autoPong: false });
    expect(await peer.next()).toMatchObject({ type: 'unreachable', address: dead.answer.address });
  });

  test('loses none of the frames that come faster than its limit', async () => {
    const { driver, peer, address } = await (await serve({ limits: { maxFramesPerSecond: 100 } })).pair();
    for (let count = 0; count < 130; count++) peer.socket.send(packetFor('driver', 4 * KIB));
    peer.send({ ...NUDGE, to: 'driver' });
    for (let count = 0; count < 130; count++) expect(await driver.next()).toBeInstanceOf(Buffer);
    expect(await driver.next()).toEqual({ ...NUDGE, from: address });
  });

  test.each(['maxRelayBufferBytes', 'maxTotalRelayBufferBytes'])(
    'cuts the relay to a reader that is past %s, and tells both ends',
    async (limit) => {
      const limits = { maxRelayBufferBytes: Number.POSITIVE_INFINITY, [limit]: MIB };
      const { driver, peer, address } = await (await serve({ limits })).pair();
      driver.socket.pause();
      let notice: unknown;
      void peer.next().then((message) => {
        notice = message;
      });
      const packet = packetFor('driver', MAX_FRAME_BYTES);
      while (!notice) await new Promise((resolve) => peer.socket.send(packet, () => setImmediate(resolve)));
      expect(notice).toEqual({
        type: 'unreachable',
        address: 'driver',
        reason: expect.stringMatching(/full/),
      });
      driver.socket.resume();
      let received = await driver.next();
      while (received instanceof Buffer) received = await driver.next();
      expect(received).toMatchObject({ type: 'unreachable', address });
    },
  );
});
