import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { GIB, MIB } from '../../core/limits.ts';
import type { LinkEnd } from '../link.ts';
import { FramedLink, PING_INTERVAL_MS, SILENCE_MS } from './framed-link.ts';
import { costOf, decodeFrame, encodeFrame, LANES, MAX_FRAME_BYTES, MAX_PAYLOAD_BYTES } from './frames.ts';
import type { TransportListener } from './transport.ts';

const SEED = 20_240_611;
/** The least that a link allows. */
const WINDOW_FRAMES = 2;

/** One end of a link. Its frames stay in `sent` until the test moves them. */
function end({
  maxMessageBytes = 4 * MIB,
  isResumable = true,
  maxWindowBytes = WINDOW_FRAMES * costOf(MAX_PAYLOAD_BYTES),
} = {}) {
  const link = new FramedLink({ id: 'link', address: 'far', maxMessageBytes, isResumable });
  const self = {
    link,
    sent: [] as Uint8Array[],
    messages: [] as Uint8Array[],
    ending: undefined as LinkEnd | undefined,
    isInterrupted: false,
    listener: undefined as TransportListener | undefined,
    receive: (frame: unknown) => self.listener?.onFrame(frame),
    /** What was sent on the one before is lost. */
    newTransport() {
      const sent: Uint8Array[] = [];
      self.sent = sent;
      return {
        kind: 'relay' as const,
        maxWindowBytes,
        get isInterrupted() {
          return self.isInterrupted;
        },
        listen: (listener: TransportListener) => Object.assign(self, { listener }),
        send: (frame: Uint8Array) => sent.push(frame.slice()),
        close: () => Object.assign(self, { listener: undefined }),
      };
    },
  };
  link.listen((message) => self.messages.push(message));
  void link.closed.then((ending) => Object.assign(self, { ending }));
  return self;
}
type End = ReturnType<typeof end>;

function connect(caller: End, called: End): void {
  caller.link.call(caller.newTransport());
  called.link.answer(called.newTransport(), decodeFrame(caller.sent.shift()) as never);
}

function pair(left = end(), right = end()): [End, End] {
  connect(left, right);
  settle(left, right);
  return [left, right];
}

function move(from: End, to: End, count = from.sent.length): void {
  for (const frame of from.sent.splice(0, count)) to.receive(frame);
}

function settle(left: End, right: End): void {
  while (left.sent.length + right.sent.length > 0) {
    move(left, right);
    move(right, left);
  }
}

const PATTERN = Uint8Array.from({ length: MIB }, (_, index) => (index * 31) ^ (index >> 8));
const sizes = fc.oneof(
  fc.nat(300),
  fc
    .tuple(fc.integer({ min: 1, max: 6 }), fc.nat(2))
    .map(([frames, over]) => frames * MAX_PAYLOAD_BYTES + over - 1),
);

const byLane = (list: Uint8Array[]) =>
  list
    .toSorted((a, b) => Number(a[0]) - Number(b[0]))
    .map((message) => Buffer.from(message).toString('base64'));

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('framing', () => {
  test('keeps each lane whole and in order, however sends and deliveries interleave', () => {
    const step = fc.record({ size: sizes, lane: fc.constantFrom(...LANES), out: fc.nat(4), back: fc.nat(4) });
    const property = fc.property(fc.array(step, { maxLength: 16 }), (steps) => {
      const [left, right] = pair();
      const messages = steps.map(({ size, lane, out, back }, index) => {
        const message = PATTERN.slice(index, index + size + 1).fill(LANES.indexOf(lane), 0, 1);
        void left.link.send(message, lane);
        move(left, right, out);
        move(right, left, back);
        return message;
      });
      settle(left, right);
      expect(byLane(right.messages)).toEqual(byLane(messages));
    });
    fc.assert(property, { seed: SEED, numRuns: 60 });
  });

  test('gives each message its own attachment, or none, in either lane', () => {
    const step = fc.record({
      size: fc.option(sizes, { nil: undefined }),
      lane: fc.constantFrom(...LANES),
      out: fc.nat(4),
    });
    const property = fc.property(fc.array(step, { maxLength: 8 }), (steps) => {
      const [left, right] = pair();
      const textOf = (bytes) => bytes && Buffer.from(bytes).toString('base64');
      const received = [];
      right.link.listen(([index], attachment) => {
        received[index] = textOf(attachment?.join());
      });
      const sent = steps.map(({ size, lane, out }, index) => {
        const attachment = size === undefined ? undefined : PATTERN.subarray(index, index + size);
        void left.link.send(Uint8Array.of(index), lane, attachment);
        move(left, right, out);
        return textOf(attachment);
      });
      settle(left, right);
      expect(received).toStrictEqual(sent);
    });
    fc.assert(property, { seed: SEED, numRuns: 40 });
  });

  test('answers damaged frames by ending with one reason at both ends, or by carrying on', async () => {
    const damage = fc.record({
      frame: fc.nat(),
      how: fc.constantFrom('flip', 'cut', 'drop', 'double', 'replace'),
      at: fc.nat(7),
      noise: fc.uint8Array({ minLength: 1, maxLength: 12 }),
    });
    let endings = 0;
    const property = fc.asyncProperty(
      fc.array(sizes, { minLength: 1, maxLength: 4 }),
      damage,
      async (lengths, harm) => {
        const [left, right] = pair(end(), end({ maxMessageBytes: MIB }));
        for (const length of lengths) void left.link.send(PATTERN.subarray(0, length), 'bulk');
        const index = harm.frame % left.sent.length;
        const frame = left.sent[index] as Uint8Array;
        const damaged = {
          flip: [frame.map((byte, at) => (at === harm.at ? byte ^ Number(harm.noise[0]) : byte))],
          cut: [frame.subarray(0, harm.at)],
          drop: [],
          double: [frame, frame],
          replace: [harm.noise],
        };
        left.sent.splice(index, 1, ...damaged[harm.how]);
        settle(left, right);
        await Promise.resolve();
        expect(right.messages.every(({ length }) => length <= MIB)).toBe(true);
        // Damage that happens to spell a close frame ends only the side that reads it.
        if (!right.ending?.reason.startsWith('The link was closed because')) return;
        endings++;
        expect(right.ending.reason).not.toContain('could not be handled');
        expect(left.ending).toEqual(right.ending);
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: 300 });
    expect(endings).toBeGreaterThan(100);
  });

  test.each([
    ['text', 'hello', 'not binary'],
    ['an overlong frame', new Uint8Array(MAX_FRAME_BYTES + 1), 'impossible length'],
    ['an unknown type', Uint8Array.of(99, 0, 0, 0, 0, 0), 'unknown kind'],
    ['a short frame in the middle of a message', Uint8Array.of(0, 0, 0, 0, 1, 0, 5), 'not as long'],
    ['an ack for nothing', encodeFrame({ type: 'ack', lane: 'bulk', frames: 1 }).slice(), 'never sent'],
    ['a handshake that is none', Uint8Array.of(7, 0, 0, 0, 0, 0, 49), 'malformed'],
  ])('ends on %s', async (_what, frame, reason) => {
    const [{ link, receive }] = pair();
    receive(frame);
    expect(await link.closed).toEqual({ reason: expect.stringContaining(reason), wasLost: false });
  });

  test('allocates nothing for the part of a message that is only claimed', () => {
    const [{ receive }] = pair(end({ maxMessageBytes: 2 * GIB }));
    const before = process.memoryUsage().arrayBuffers;
    const payload = PATTERN.subarray(0, MAX_PAYLOAD_BYTES);
    receive(encodeFrame({ type: 'data', lane: 'bulk', remainingBytes: GIB, payload, wantsAck: false }));
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(MIB);
  });

  test('holds bulk data back without acks, but not a control message', async () => {
    const [left, right] = pair();
    const onSent = vi.fn();
    const sending = left.link.send(PATTERN, 'bulk').then(onSent);
    await left.link.send(new Uint8Array(0), 'control');
    expect(left.sent).toHaveLength(WINDOW_FRAMES + 1);
    expect(onSent).not.toHaveBeenCalled();
    settle(left, right);
    await sending;
    expect(right.messages.map(({ length }) => length)).toEqual([0, MIB]);
  });

  test('sends queued control messages on closing, drops bulk data, and stops its timer', async () => {
    const [left, right] = pair();
    const sends = [left.link.send(new Uint8Array(2 * MIB), 'bulk'), left.link.send(PATTERN, 'control')];
    left.link.close('Done.');
    settle(left, right);
    await Promise.all([...sends, left.link.send(PATTERN, 'bulk')]);
    expect(right.messages.map(({ length }) => length)).toEqual([MIB]);
    expect(right.ending).toEqual({ reason: 'Done.', wasLost: false });
    expect(vi.getTimerCount()).toBe(0);
  });

  test('ends with the error of a listener that throws', async () => {
    const [left, right] = pair();
    right.link.listen(() => {
      throw new Error('no such task');
    });
    void left.link.send(Uint8Array.of(1), 'control');
    settle(left, right);
    expect((await left.link.closed).reason).toContain('no such task');
  });
});

describe('a new connection', () => {
  test('goes on with each message once and in order, both ways, wherever the old ones broke', () => {
    const step = fc.record({
      size: sizes,
      lane: fc.constantFrom(...LANES),
      isFromCaller: fc.boolean(),
      out: fc.nat(4),
      back: fc.nat(4),
      fault: fc.constantFrom('none', 'replaced', 'lost', 'lost before the handshake'),
    });
    const property = fc.property(fc.array(step, { maxLength: 16 }), (steps) => {
      const [left, right] = pair();
      const expected = new Map<End, Uint8Array[]>([
        [left, []],
        [right, []],
      ]);
      for (const [index, { size, lane, isFromCaller, out, back, fault }] of steps.entries()) {
        const [from, to] = isFromCaller ? [left, right] : [right, left];
        const message = PATTERN.slice(index, index + size + 1).fill(LANES.indexOf(lane), 0, 1);
        void from.link.send(message, lane);
        expected.get(to)?.push(message);
        move(left, right, out);
        move(right, left, back);
        if (fault === 'lost') from.listener?.onLost('It broke.');
        if (fault === 'lost before the handshake') left.link.call(left.newTransport());
        if (fault !== 'none') connect(left, right);
      }
      settle(left, right);
      for (const [{ messages, link }, sent] of expected) {
        expect(byLane(messages)).toEqual(byLane(sent));
        expect(link.state).toBe('up');
      }
    });
    fc.assert(property, { seed: SEED, numRuns: 150 });
  });

  test('is turned down if it was dialled before the present one', () => {
    const [left, right] = pair();
    left.link.call(left.newTransport());
    const stale = decodeFrame(left.sent[0]);
    connect(left, right);
    const close = vi.fn();
    right.link.answer({ close } as never, stale as never);
    void left.link.send(Uint8Array.of(1), 'control');
    settle(left, right);
    expect([close.mock.calls, right.messages]).toEqual([[[false]], [Uint8Array.of(1)]]);
  });

  test('ends the link if the other end has forgotten that', async () => {
    const [left] = pair();
    left.link.call(left.newTransport());
    left.receive(encodeFrame({ type: 'reset' }));
    expect(await left.link.closed).toMatchObject({ wasLost: true });
  });
});

describe('silence', () => {
  test('is noticed within 3.5 s and not before 2.5 s, whenever it begins, and ends with any frame', async () => {
    const property = fc.asyncProperty(fc.nat(2000), async (lastHeardMs) => {
      const [driver, peer] = pair();
      await vi.advanceTimersByTimeAsync(lastHeardMs);
      driver.receive(encodeFrame({ type: 'ping' }));
      await vi.advanceTimersByTimeAsync(SILENCE_MS);
      expect(driver.link.state).toBe('up');
      await vi.advanceTimersByTimeAsync(2 * PING_INTERVAL_MS);
      expect(driver.link.state).toBe('silent');
      settle(driver, peer);
      expect(driver.link.state).toBe('up');
      vi.clearAllTimers();
    });
    await fc.assert(property, { seed: SEED });
  });

  test('is broken without any timer', () => {
    const [peer] = pair();
    peer.receive(encodeFrame({ type: 'ping' }));
    expect(peer.sent.map(decodeFrame)).toEqual([{ type: 'pong' }]);
  });

  test('does not include the time for which this tab was paused', async () => {
    const [driver] = pair();
    vi.setSystemTime(Date.now() + 600_000);
    await vi.advanceTimersByTimeAsync(SILENCE_MS);
    expect(driver.link.state).toBe('up');
  });

  test('leaves a link waiting, with few pings, and takes it down only if the network is at fault', async () => {
    const [peer] = pair();
    await vi.advanceTimersByTimeAsync(3_600_000);
    expect([peer.link.state, peer.ending]).toEqual(['silent', undefined]);
    expect(peer.sent.length).toBeLessThan(10);
    peer.isInterrupted = true;
    await vi.advanceTimersByTimeAsync(PING_INTERVAL_MS);
    expect([peer.link.state, peer.ending]).toEqual(['down', undefined]);
  });

  test('ends a link that cannot be resumed', async () => {
    const [peer] = pair(end({ isResumable: false }));
    await vi.advanceTimersByTimeAsync(2 * SILENCE_MS + PING_INTERVAL_MS);
    expect(peer.ending).toEqual({ reason: 'far stopped answering.', wasLost: true });
  });
});

describe('on a network with a delay and a rate', () => {
  /** Carries frames from `from` to `to` in simulated time, and gives how long the latest one waited in the queue. */
  function carry(
    from: End,
    to: End,
    roundTripMs: number,
    bytesPerMs: number,
    heldUntil = (time: number): number => time,
  ): () => number {
    let [freeAt, waitMs] = [0, 0];
    const send = (frame: Uint8Array): number => {
      const now = performance.now();
      waitMs = Math.max(0, freeAt - now);
      freeAt = Math.max(freeAt, now) + frame.length / bytesPerMs;
      setTimeout(() => to.receive(frame), Math.ceil(heldUntil(freeAt + roundTripMs / 2) - now));
      return 0;
    };
    for (const frame of from.sent.splice(0)) send(frame);
    from.sent.push = send;
    return () => waitMs;
  }

  test.each([
    [1, 20, 1200],
    [4, 20, 350],
    [50, 20, 80],
    [50, 80, 80],
    [50, 200, 120],
  ])(
    'a link of %d Mbit/s and %d ms measures both, fills it, and keeps its queue under %d ms',
    async (megabits, roundTripMs, queueMs) => {
      const bytesPerMs = megabits * 125;
      const [left, right] = [end({ maxWindowBytes: 4 * MIB }), end({ maxMessageBytes: GIB })];
      connect(left, right);
      const waitMs = carry(left, right, roundTripMs, bytesPerMs);
      carry(right, left, roundTripMs, bytesPerMs);
      const onChange = vi.fn();
      left.link.watch(onChange);
      expect(left.link.bytesPerSecond).toBeNull();
      void left.link.probe();
      await vi.advanceTimersByTimeAsync(3000);
      expect(left.link.bytesPerSecond).toBeGreaterThan(0);
      expect(right.messages).toEqual([]);

      const before = right.link.receivedBytes;
      void left.link.send(new Uint8Array(21_000 * bytesPerMs), 'bulk');
      await vi.advanceTimersByTimeAsync(20_000);
      expect((right.link.receivedBytes - before) / 20_000 / bytesPerMs).toBeGreaterThan(0.95);
      expect(Number(left.link.bytesPerSecond) / 1000 / bytesPerMs).toBeCloseTo(1, 1);
      expect(Number(left.link.roundTripMs) - roundTripMs).toBeLessThan(3);
      expect(waitMs()).toBeLessThan(queueMs);
      expect(onChange).not.toHaveBeenCalled();
    },
  );

  test('acks that come in a rush after a pause do not make a link seem faster', async () => {
    const [left, right] = [end({ maxWindowBytes: 4 * MIB }), end({ maxMessageBytes: GIB })];
    connect(left, right);
    carry(left, right, 80, 6250);
    carry(right, left, 80, 6250, (time) => Math.max(time, time - (time % 700) + 60));
    void left.link.send(new Uint8Array(64 * MIB), 'bulk');
    for (let second = 0; second < 10; second++) {
      await vi.advanceTimersByTimeAsync(1000);
      expect(Number(left.link.bytesPerSecond)).toBeLessThan(1.1 * 6.25e6);
    }
  });

  test("another program's download, which delays the pings, does not widen the window", async () => {
    const [left, right] = [end({ maxWindowBytes: 4 * MIB }), end({ maxMessageBytes: GIB })];
    connect(left, right);
    let othersQueueMs = 0;
    const waitMs = carry(left, right, 80, 6250, (time) => time + othersQueueMs);
    carry(right, left, 80, 6250);
    void left.link.send(new Uint8Array(8 * MIB), 'bulk');
    await vi.advanceTimersByTimeAsync(3000);
    othersQueueMs = 100;
    await vi.advanceTimersByTimeAsync(12_000);
    expect(left.link.roundTripMs).toBeGreaterThan(170);
    othersQueueMs = 0;
    void left.link.send(new Uint8Array(32 * MIB), 'bulk');
    await vi.advanceTimersByTimeAsync(400);
    expect(waitMs()).toBeLessThan(80);
  });
});
