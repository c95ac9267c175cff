import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { GIB, KIB, MIB } from '../../core/limits.ts';
import type { LinkEnd } from '../link.ts';
import { FramedLink } from './framed-link.ts';
import { encodeFrame, LANES, MAX_FRAME_BYTES, MAX_PAYLOAD_BYTES } from './frames.ts';
import { MAX_UNANSWERED_PINGS, PING_INTERVAL_MS } from './heartbeat.ts';

const SEED = 20_240_611;
const WINDOW_BYTES = 256 * KIB;

/** One end of a link whose frames stay in `sent` until the test moves them. */
function end({ maxMessageBytes = 4 * MIB, isWatching = (): boolean => true } = {}) {
  const sent: Uint8Array[] = [];
  const link = new FramedLink(
    { kind: 'relay', windowBytes: WINDOW_BYTES, send: (frame) => sent.push(frame.slice()), close() {} },
    { address: 'far', maxMessageBytes, isWatching },
  );
  const self = { link, sent, messages: [] as Uint8Array[], ending: undefined as LinkEnd | undefined };
  link.listen((message) => self.messages.push(message));
  void link.closed.then((ending) => Object.assign(self, { ending }));
  return self;
}
type End = ReturnType<typeof end>;

function move(from: End, to: End, count = from.sent.length): void {
  for (const frame of from.sent.splice(0, count)) to.link.receive(frame);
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

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('framing', () => {
  test('keeps each lane whole and in order, however sends and deliveries interleave', () => {
    const step = fc.record({ size: sizes, lane: fc.constantFrom(...LANES), out: fc.nat(4), back: fc.nat(4) });
    const property = fc.property(fc.array(step, { maxLength: 16 }), (steps) => {
      const [left, right] = [end(), end()];
      const messages = steps.map(({ size, lane, out, back }, index) => {
        const message = PATTERN.slice(index, index + size + 1).fill(LANES.indexOf(lane), 0, 1);
        void left.link.send(message, lane);
        move(left, right, out);
        move(right, left, back);
        return message;
      });
      settle(left, right);
      const byLane = (list: Uint8Array[]) =>
        list
          .toSorted((a, b) => Number(a[0]) - Number(b[0]))
          .map((message) => Buffer.from(message).toString('base64'));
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
      const [left, right] = [end(), end()];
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
        const [left, right] = [end(), end({ maxMessageBytes: MIB })];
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
    ['an unknown type', Uint8Array.of(9, 0, 0, 0, 0, 0), 'unknown kind'],
    ['a short frame in the middle of a message', Uint8Array.of(0, 0, 0, 0, 1, 0, 5), 'not as long'],
    ['credit for nothing', encodeFrame({ type: 'credit', lane: 'bulk', bytes: 1 }).slice(), 'never sent'],
  ])('ends on %s', async (_what, frame, reason) => {
    const { link } = end();
    link.receive(frame);
    expect(await link.closed).toEqual({ reason: expect.stringContaining(reason), wasCrash: false });
  });

  test('allocates nothing for the part of a message that is only claimed', () => {
    const { link } = end({ maxMessageBytes: 2 * GIB });
    const before = process.memoryUsage().arrayBuffers;
    const payload = PATTERN.subarray(0, MAX_PAYLOAD_BYTES);
    link.receive(encodeFrame({ type: 'data', lane: 'bulk', remainingBytes: GIB, payload }));
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(MIB);
  });

  test('holds bulk data back without credit, but not a control message', async () => {
    const [left, right] = [end(), end()];
    const onSent = vi.fn();
    const sending = left.link.send(PATTERN, 'bulk').then(onSent);
    await left.link.send(new Uint8Array(0), 'control');
    expect(left.sent).toHaveLength(WINDOW_BYTES / MAX_FRAME_BYTES + 1);
    expect(onSent).not.toHaveBeenCalled();
    settle(left, right);
    await sending;
    expect(right.messages.map(({ length }) => length)).toEqual([0, MIB]);
  });

  test('sends queued control messages on closing, drops bulk data, and stops its timer', async () => {
    const [left, right] = [end(), end()];
    const sends = [left.link.send(new Uint8Array(2 * MIB), 'bulk'), left.link.send(PATTERN, 'control')];
    left.link.close('Done.');
    settle(left, right);
    await Promise.all([...sends, left.link.send(PATTERN, 'bulk')]);
    expect(right.messages.map(({ length }) => length)).toEqual([MIB]);
    expect(right.ending).toEqual({ reason: 'Done.', wasCrash: false });
    expect(vi.getTimerCount()).toBe(0);
  });

  test('ends with the error of a listener that throws', async () => {
    const [left, right] = [end(), end()];
    right.link.listen(() => {
      throw new Error('no such task');
    });
    void left.link.send(Uint8Array.of(1), 'control');
    settle(left, right);
    expect((await left.link.closed).reason).toContain('no such task');
  });
});

describe('heartbeats', () => {
  const PONG = encodeFrame({ type: 'pong' }).slice();
  const ticks = (count: number) => vi.advanceTimersByTimeAsync(count * PING_INTERVAL_MS);

  test('notice silence within 6 s and not before 4 s, whenever it begins', async () => {
    const property = fc.asyncProperty(fc.nat(4000), async (lastHeardMs) => {
      const driver = end();
      await vi.advanceTimersByTimeAsync(lastHeardMs);
      driver.link.receive(PONG);
      await vi.advanceTimersByTimeAsync(4000);
      expect(driver.ending).toBeUndefined();
      await vi.advanceTimersByTimeAsync(2000);
      expect(driver.ending).toEqual({ reason: 'far stopped answering.', wasCrash: true });
    });
    await fc.assert(property, { seed: SEED });
  });

  test('are answered without any timer', () => {
    const peer = end({ isWatching: () => false });
    peer.link.receive(encodeFrame({ type: 'ping' }));
    expect(peer.sent).toEqual([PONG]);
  });

  test('take credit for life, on a link so slow that pings wait behind data', async () => {
    const [driver, peer] = [end(), end({ isWatching: () => false })];
    void driver.link.send(PATTERN, 'bulk');
    for (let frame = 0; frame < WINDOW_BYTES / MAX_FRAME_BYTES; frame++) {
      await ticks(MAX_UNANSWERED_PINGS - 1);
      move(driver, peer, 1);
      move(peer, driver);
    }
    expect(driver.ending).toBeUndefined();
  });

  test('start counting again after this tab was paused', async () => {
    const driver = end();
    await ticks(MAX_UNANSWERED_PINGS);
    vi.setSystemTime(Date.now() + 600_000);
    await ticks(MAX_UNANSWERED_PINGS);
    expect(driver.ending).toBeUndefined();
    await ticks(1);
    expect(driver.ending?.wasCrash).toBe(true);
  });

  test('still notice silence when timers fire once a minute', async () => {
    const driver = end();
    for (let tick = 0; tick <= MAX_UNANSWERED_PINGS; tick++) {
      vi.setSystemTime(Date.now() + 60_000);
      await ticks(1);
    }
    expect(driver.ending?.wasCrash).toBe(true);
  });

  test('let a silent driver be, until there is another reason to doubt it', async () => {
    let hasHostLeft = false;
    const peer = end({ isWatching: () => hasHostLeft });
    await ticks(1000);
    expect([peer.ending, peer.sent]).toEqual([undefined, []]);
    hasHostLeft = true;
    await ticks(MAX_UNANSWERED_PINGS + 1);
    expect(peer.ending?.wasCrash).toBe(true);
  });
});
