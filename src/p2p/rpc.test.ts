import fc from 'fast-check';
import * as v from 'valibot';
import { describe, expect, test, vi } from 'vitest';
import { deferred } from '../core/deferred.ts';
import { TabclusterError } from '../core/errors.ts';
import type { Lane, Link, LinkEnd } from './link.ts';
import { TO_DRIVER, TO_PEER } from './messages.ts';
import { type Handlers, LinkClosed, RpcEndpoint } from './rpc.ts';
import { decodeMessage, encodeMessage } from './serialization.ts';

const HASH = 'ab'.repeat(32);
const SEEDED = { seed: 3, numRuns: 3000 };

/** A driver's endpoint whose other end is the test. */
async function driverEnd(overrides: Partial<Handlers<typeof TO_DRIVER>> = {}) {
  const end = deferred<LinkEnd>();
  const listener = deferred<(message: Uint8Array) => void>();
  const sent: { message: unknown; lane: Lane }[] = [];
  const reasons: string[] = [];
  const link: Link = {
    kind: 'relay',
    address: 'peer',
    closed: end.promise,
    send: async (bytes, lane) => void sent.push({ message: decodeMessage(bytes), lane }),
    listen: listener.resolve,
    close(reason) {
      reasons.push(reason);
      end.resolve({ reason, wasLost: false });
    },
  };
  const handled: [keyof typeof TO_DRIVER, unknown][] = [];
  const handlers = Object.keys(TO_DRIVER).map((name) => [
    name,
    (ask: unknown) => void handled.push([name as never, ask]),
  ]);
  const endpoint = new RpcEndpoint(link, TO_DRIVER, TO_PEER, {
    ...Object.fromEntries(handlers),
    ...overrides,
  });
  return { endpoint, receive: await listener.promise, sent, reasons, handled };
}

const ask = (method: string, body: unknown, id = 1) => ({ kind: 'ask', id, method, body });

const soundMessage = fc.constantFrom<unknown>(
  ask('hello', {
    protocol: 1,
    secret: 'secret',
    token: 'token',
    name: 'a peer',
    workers: 2,
    rejoinMs: 0,
    hasCrashed: false,
  }),
  ask('event', { kind: 'log', taskId: 4, level: 'warn', message: 'héllo' }),
  ask('read', { holder: 'driver', id: 'output-1-0', start: 0, end: 70_000 }),
  ask('wantBlocks', { hashes: [HASH, HASH] }),
  { kind: 'reply', id: 1, body: [{ rawBytes: 3, stored: Uint8Array.of(0, 1, 2, 3) }] },
  { kind: 'error', id: 1, code: 'LIMIT', message: 'too much' },
);

const damagedBytes = fc
  .tuple(
    soundMessage,
    fc.array(fc.tuple(fc.nat(), fc.nat(255), fc.nat(2), fc.boolean()), { minLength: 1, maxLength: 3 }),
  )
  .map(([message, edits]) => {
    const bytes = [...encodeMessage(message)];
    for (const [place, byte, removed, isAdded] of edits)
      bytes.splice(place % bytes.length, removed, ...(isAdded ? [byte] : []));
    return Uint8Array.from(bytes);
  });

const anything = fc.anything({
  withBigInt: true,
  withMap: true,
  withTypedArray: true,
  withNullPrototype: true,
});
const wrongShape = fc
  .oneof(
    anything,
    fc
      .tuple(fc.constantFrom(...Object.keys(TO_DRIVER), '__proto__', 'toString'), anything)
      .map(([method, body]) => ask(method, body)),
    anything.map((body) => ({ kind: 'reply', id: 1, body })),
  )
  .map(encodeMessage);

test.each([
  ['damaged bytes', damagedBytes],
  ['a value of any shape', wrongShape],
])(
  '%s either passes its schema or ends the link with one reason, and leaves no call hanging',
  async (_what, messages) => {
    const fates = new Set<number>();
    await fc.assert(
      fc.asyncProperty(messages, async (bytes) => {
        const { endpoint, receive, reasons, handled } = await driverEnd();
        const reading = endpoint.call('read', { holder: 'peer', id: 'output-0-0', start: 0, end: 3 });
        receive(bytes);
        fates.add(reasons.length);
        for (const [method, body] of handled) expect(v.is(TO_DRIVER[method].ask, body)).toBe(true);
        if (reasons.length > 0) {
          receive(encodeMessage(ask('holdBlock', { hash: HASH })));
          expect(reasons).toEqual([expect.stringMatching(/^A malformed message ended the link: ./)]);
          expect(handled).toEqual([]);
        } else endpoint.close('The test is over.');
        const [outcome] = await Promise.allSettled([reading]);
        if (outcome.status === 'fulfilled') expect(v.is(TO_PEER.read.reply, outcome.value)).toBe(true);
        else expect(outcome.reason).toBeInstanceOf(Error);
      }),
      SEEDED,
    );
    expect(fates).toEqual(new Set([0, 1]));
  },
);

describe('a call', () => {
  test('takes its first reply, and a doubled one changes nothing', async () => {
    const { endpoint, receive, reasons } = await driverEnd();
    const usage = endpoint.call('usage', undefined);
    for (const memoryBytes of [1, 2])
      receive(encodeMessage({ kind: 'reply', id: 1, body: { memoryBytes, spilledBytes: 0 } }));
    expect(await usage).toEqual({ memoryBytes: 1, spilledBytes: 0 });
    expect(reasons).toEqual([]);
  });

  test('rejects with the reason once the link has closed', async () => {
    const { endpoint } = await driverEnd();
    endpoint.close('It is late.');
    await expect(endpoint.call('usage', undefined)).rejects.toEqual(new LinkClosed('It is late.'));
  });

  test('that cannot be encoded rejects, and is forgotten', async () => {
    const { endpoint } = await driverEnd();
    await expect(endpoint.call('usage', (() => {}) as never)).rejects.toThrow();
    expect(endpoint.isIdle).toBe(true);
  });
});

test("a handler's error goes back with its code, and the link stays", async () => {
  const { receive, sent, reasons } = await driverEnd({
    manifest: () => Promise.reject(new TabclusterError('DESTROYED', 'It is gone.')),
  });
  receive(encodeMessage(ask('manifest', { id: 'broadcast-0' })));
  await vi.waitFor(() => expect(sent).toMatchObject([{ message: { kind: 'error', code: 'DESTROYED' } }]));
  expect(reasons).toEqual([]);
});

test('data replies are made a few at a time, in the bulk lane, and hold no other call up', async () => {
  const gate = deferred<Uint8Array>();
  const block = vi.fn(() => gate.promise);
  const { receive, sent } = await driverEnd({ block, isMember: () => true });
  for (let id = 1; id <= 20; id++)
    receive(encodeMessage(ask('block', { payload: 'broadcast-0', index: id }, id)));
  receive(encodeMessage(ask('isMember', { address: 'peer' }, 21)));
  await vi.waitFor(() => expect(sent).toMatchObject([{ message: { id: 21 }, lane: 'control' }]));
  expect(block).toHaveBeenCalledTimes(6);
  gate.resolve(new Uint8Array(100_000));
  await vi.waitFor(() => expect(sent.filter(({ lane }) => lane === 'bulk')).toHaveLength(20));
});
