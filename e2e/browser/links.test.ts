import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { KIB, MIB } from '../../src/core/limits.ts';
import { DRIVER_ADDRESS, type Link } from '../../src/p2p/link.ts';
import { describeInvite, hostRoom, joinRoom, newIdentity, newSecret } from '../../src/p2p/rendezvous.ts';

/** A stream of things that happen, to be awaited one at a time. */
function queue<Item>() {
  const { readable, writable } = new TransformStream<Item, Item>();
  const [writer, reader] = [writable.getWriter(), readable.getReader()];
  return {
    push: (item: Item) => void writer.write(item),
    next: async () => (await reader.read()).value as Item,
  };
}

function inboxOf(link: Link) {
  const messages = queue<Uint8Array>();
  link.listen(messages.push);
  return messages;
}

async function host(maxMessageBytes = 64 * MIB) {
  const links = queue<Link>();
  const options = { name: 'sums', signalUrl: undefined, iceServers: [], maxMessageBytes, onLink: links.push };
  const room = await hostRoom(options);
  onTestFinished(() => room.close());
  const secret = newSecret();
  await room.admit([secret]);
  return { room, links, invite: room.inviteLinks(secret)[0] };
}

async function join(invite: string) {
  const links = queue<Link>();
  const room = await joinRoom(invite, {
    identity: newIdentity(),
    maxMessageBytes: 64 * MIB,
    onLink: links.push,
  });
  onTestFinished(() => room.close());
  return { room, links };
}

async function linkedPair(maxMessageBytes?: number) {
  const driver = await host(maxMessageBytes);
  const peer = await join(driver.invite);
  const toDriver = await peer.room.connect(DRIVER_ADDRESS);
  return { driver, peer, toDriver, toPeer: await driver.links.next() };
}

async function expectTraffic(from: Link, to: Link) {
  await from.send(Uint8Array.of(7), 'control');
  expect(await inboxOf(to).next()).toEqual(Uint8Array.of(7));
}

function refusal(message: RegExp) {
  return { code: 'JOIN_REFUSED', message: expect.stringMatching(message) };
}

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

test.each([{ urls: 'stun.invalid:3478' }, { urls: 'turn:turn.invalid' }, { urls: [] }])(
  'a room is not opened with the ICE server %j, which would send every link through the relay',
  async (server) => {
    const options = {
      name: '',
      signalUrl: undefined,
      iceServers: [server],
      maxMessageBytes: MIB,
      onLink() {},
    };
    await expect(hostRoom(options)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringMatching(/refuses the ICE servers .* username and credential/),
    });
  },
);

describe.each(['webrtc', 'relay'] as const)('a %s link', (kind) => {
  beforeEach(() => {
    if (kind === 'relay') vi.stubGlobal('RTCPeerConnection', undefined);
  });

  test('has the same kind at both ends, and names the other end', async () => {
    const { peer, toDriver, toPeer } = await linkedPair();
    expect([toDriver.kind, toPeer.kind]).toEqual([kind, kind]);
    expect([toDriver.address, toPeer.address]).toEqual([DRIVER_ADDRESS, peer.room.address]);
  });

  test('keeps the order of messages, from empty ones to those of several frames', async () => {
    const { toDriver, toPeer } = await linkedPair();
    const sizes = Array.from({ length: 500 }, (_, index) => (index % 50 === 49 ? 200 * KIB + index : index));
    for (const size of sizes) void toDriver.send(new Uint8Array(size), 'control');
    const inbox = inboxOf(toPeer);
    const received = await Promise.all(sizes.map(() => inbox.next()));
    expect(received.map(({ length }) => length)).toEqual(sizes);
  });

  test('carries a large message intact, and lets a later control message overtake it', async () => {
    const { toDriver, toPeer } = await linkedPair();
    const words = Uint32Array.from({ length: 2 * MIB }, (_, index) => index);
    void toPeer.send(new Uint8Array(words.buffer), 'bulk');
    void toPeer.send(Uint8Array.of(1), 'control');
    const inbox = inboxOf(toDriver);
    expect((await inbox.next()).length).toBe(1);
    const received = new Uint32Array((await inbox.next()).buffer);
    expect(received.length).toBe(words.length);
    expect(received.findIndex((word, index) => word !== index)).toBe(-1);
  });

  test('delivers the last control message and the reason, even as the peer is expelled', async () => {
    const { driver, toDriver, toPeer } = await linkedPair();
    const dropped = toPeer.send(new Uint8Array(32 * MIB), 'bulk');
    void toPeer.send(Uint8Array.of(9), 'control');
    toPeer.close('The job is done.');
    driver.room.expel(toPeer.address);
    const end = { reason: 'The job is done.', wasLost: false };
    expect(await Promise.all([toPeer.closed, toDriver.closed, dropped])).toEqual([end, end, undefined]);
    expect(await inboxOf(toDriver).next()).toEqual(Uint8Array.of(9));
  });

  test('ends on an oversized message, with the reason at both ends, and no other link does', async () => {
    const { driver, toDriver, toPeer } = await linkedPair(MIB);
    const bystander = await (await join(driver.invite)).room.connect(DRIVER_ADDRESS);
    void toDriver.send(new Uint8Array(8 * MIB), 'bulk');
    const end = { reason: expect.stringContaining('8 MiB was over the limit of 1 MiB'), wasLost: false };
    expect(await Promise.all([toPeer.closed, toDriver.closed])).toEqual([end, end]);
    await expectTraffic(bystander, await driver.links.next());
  });

  test('joins two members that call each other at the same moment', async () => {
    const { invite } = await host();
    const [left, right] = await Promise.all([join(invite), join(invite)]);
    const [toRight, toLeft] = await Promise.all([
      left.room.connect(right.room.address),
      right.room.connect(left.room.address),
    ]);
    expect([toRight.kind, toLeft.kind]).toEqual([kind, kind]);
    await expectTraffic(toRight, await right.links.next());
    await expectTraffic(toLeft, await left.links.next());
  });

  test('cannot be opened to someone who is not in the room', async () => {
    const { room } = await join((await host()).invite);
    await expect(room.connect('peer-00000000')).rejects.toMatchObject(refusal(/not in the cluster/));
  });

  test('tells the peer when the driver closes its room', async () => {
    const { driver, toDriver } = await linkedPair();
    driver.room.close();
    expect(await toDriver.closed).toEqual({ reason: 'The driver has left.', wasLost: false });
  });
});

describe('the relay takes over', () => {
  test.each([
    ['caller', 1],
    ['called tab', 2],
  ])('when the %s cannot make a peer connection', async (_who, failingAttempt) => {
    let attempts = 0;
    class Exhausted extends RTCPeerConnection {
      constructor(configuration: RTCConfiguration) {
        if (++attempts === failingAttempt) throw new DOMException('Cannot create so many PeerConnections');
        super(configuration);
      }
    }
    vi.stubGlobal('RTCPeerConnection', Exhausted);
    const { toDriver, toPeer } = await linkedPair();
    expect([toDriver.kind, toPeer.kind, attempts]).toEqual(['relay', 'relay', failingAttempt]);
    await expectTraffic(toDriver, toPeer);
  });

  test('when WebRTC finds no route, having asked no STUN server', async () => {
    const made: RTCPeerConnection[] = [];
    const iceServers: unknown[] = [];
    class Walled extends RTCPeerConnection {
      constructor(configuration: RTCConfiguration) {
        super({ iceServers: [], iceTransportPolicy: 'relay' });
        iceServers.push(configuration.iceServers);
        made.push(this);
      }
    }
    vi.stubGlobal('RTCPeerConnection', Walled);
    const { toDriver, toPeer } = await linkedPair();
    expect([toDriver.kind, toPeer.kind]).toEqual(['relay', 'relay']);
    await expectTraffic(toPeer, toDriver);
    expect(iceServers).toEqual([[], []]);
    expect(made.map(({ signalingState }) => signalingState)).toEqual(['closed', 'closed']);
  });
});

describe('a room', () => {
  test('keeps its WebRTC links without the server, and its invite works again afterwards', async () => {
    const send = vi.spyOn(WebSocket.prototype, 'send');
    const { driver, toDriver, toPeer } = await linkedPair();
    const sockets = new Set(send.mock.contexts as WebSocket[]);
    const ours = [...sockets].filter(({ url }) => url.endsWith('/tabcluster-signal'));
    expect(ours).toHaveLength(2);
    await Promise.all(
      ours.map((socket) => {
        socket.close();
        return new Promise((resolve) => socket.addEventListener('close', resolve));
      }),
    );
    await expectTraffic(toDriver, toPeer);
    await vi.waitFor(() => describeInvite(driver.invite), { timeout: 30_000 });
    await expectTraffic(toPeer, toDriver);
  });

  test('says goodbye when its page goes', async () => {
    const listen = vi.spyOn(globalThis, 'addEventListener');
    const { toDriver } = await linkedPair();
    const [, onDriverHidden] = listen.mock.calls.find(([type]) => type === 'pagehide') ?? [];
    (onDriverHidden as EventListener)(new Event('pagehide'));
    expect(await toDriver.closed).toEqual({ reason: 'The driver closed its tab.', wasLost: false });
  });

  test('holds a Web Lock while it is open', async () => {
    const locks = async () =>
      (await navigator.locks.query()).held?.filter(({ name }) => name === 'tabcluster room');
    const { room } = await host();
    await expect.poll(locks).toHaveLength(1);
    room.close();
    await expect.poll(locks).toHaveLength(0);
  });
});

describe('an invite', () => {
  test('points at the join page, and names its driver', async () => {
    const { invite, room } = await host();
    expect(invite.split('#')[0]).toBe(`${location.origin}/join.html`);
    expect(room.isReachable).toBe(false);
    expect(await describeInvite(invite)).toEqual({ name: 'sums', host: location.host });
  });

  describe.each([
    ['joining', join],
    ['describing', describeInvite],
  ])('is refused on %s', (_name, use) => {
    test('with a wrong secret', async () => {
      const { room } = await host();
      await expect(use(room.inviteLinks(newSecret())[0])).rejects.toMatchObject(refusal(/wrong/));
    });

    test('once revoked', async () => {
      const { room, invite } = await host();
      await room.admit([]);
      await expect(use(invite)).rejects.toMatchObject(refusal(/revoked/));
    });

    test('once its driver has gone', async () => {
      const { driver, toDriver } = await linkedPair();
      driver.room.close();
      await toDriver.closed;
      await expect(use(driver.invite)).rejects.toMatchObject(refusal(/not there any more/));
    });

    test('when it is cut short', async () => {
      const { invite } = await host();
      await expect(use(invite.slice(0, -20))).rejects.toMatchObject(refusal(/not a whole invite/));
    });
  });
});
