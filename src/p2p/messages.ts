/** Everything that goes over a link. What arrives is `unknown` until one of these schemas has checked it. */

import * as v from 'valibot';
import { ERROR_CODES } from '../core/errors.ts';
import { KIB, MAX_PARTITIONS, MIB } from '../core/limits.ts';
import type { Task } from '../core/task.ts';
import { MAX_URL_LENGTH } from '../core/url-prefix.ts';
import { Pieces } from './pieces.ts';

/** Raised whenever a message, a task or the value format changes, since both ends must agree on all three. */
export const PEER_PROTOCOL = 2;

/** The longest that a driver waits for a suspect. A peer that gets back later joins as a new executor. */
export const MAX_REJOIN_MS = 30 * 60_000;

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const atMost = (max: number) => v.pipe(count, v.maxValue(max));
const duration = v.pipe(v.number(), v.finite(), v.minValue(0));
const name = v.pipe(v.string(), v.maxLength(256));
const text = v.pipe(v.string(), v.maxLength(64 * KIB));
const hash = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/));
const bytes = v.custom<Uint8Array>((value) => value instanceof Uint8Array);
/** A reply that is nothing but bytes travels as an attachment. */
const attached = v.instance(Pieces);
const workers = atMost(256);

/** Bytes in compressed pieces. */
const packed = v.array(v.object({ rawBytes: atMost(64 * MIB), stored: bytes }));
export type Packed = v.InferOutput<typeof packed>;

const counts = v.pipe(v.array(count), v.maxLength(MAX_PARTITIONS + 1));
const outputBlock = v.object({ id: name, sections: counts, offsets: counts });

const errorReport = v.object({
  name: text,
  message: text,
  stack: text,
  code: v.nullable(v.picklist(ERROR_CODES)),
  location: v.nullable(text),
  fields: v.array(v.tuple([text, v.union([text, v.number(), v.nan(), v.boolean()])])),
  resource: v.optional(text),
  isUnsupported: v.optional(v.boolean()),
});

const outcome = v.variant('kind', [
  v.object({
    kind: v.literal('succeeded'),
    result: v.array(packed),
    records: count,
    shuffled: v.array(outputBlock),
    cached: v.array(v.object({ rdd: count, partition: count, blocks: v.array(outputBlock) })),
    carried: v.object({ classes: v.array(count), broadcasts: v.array(count), accumulators: v.array(count) }),
    updates: v.array(
      v.object({
        vertex: count,
        partition: atMost(MAX_PARTITIONS),
        isComplete: v.boolean(),
        totals: v.array(
          v.object({ accumulator: count, adds: count, total: v.union([v.number(), v.nan(), bytes]) }),
        ),
      }),
    ),
    times: v.object({
      fetchMs: duration,
      decodeMs: duration,
      setupMs: v.optional(duration),
      computeMs: duration,
    }),
    spilledBytes: v.optional(count),
  }),
  v.object({ kind: v.literal('failed'), error: errorReport }),
  v.object({ kind: v.literal('input-missing'), holder: name, block: name }),
  v.object({ kind: v.literal('recalled') }),
  v.object({ kind: v.literal('aborted') }),
]);
export type WireOutcome = v.InferOutput<typeof outcome>;

/** The parts of a task that the tab acts on. The rest is for a confined worker, which runs any code anyway. */
const taskForTheTab = v.looseObject({
  id: count,
  inputs: v.array(
    v.variant('kind', [
      v.object({ kind: v.literal('payload'), id: name, bytes: count }),
      v.object({ kind: v.literal('output'), holder: name, id: name, start: count, end: count }),
    ]),
  ),
  readAhead: v.array(v.object({ file: name, start: count, end: count })),
  code: v.array(name),
  broadcasts: v.array(v.looseObject({ payload: name })),
  mounts: v.optional(v.object({ context: count, revision: count })),
  resources: v.array(v.looseObject({ id: count })),
});
const task = v.custom<Task>((value) => v.is(taskForTheTab, value));

function call<Ask extends v.GenericSchema, Reply extends v.GenericSchema>(ask: Ask, reply: Reply) {
  return { ask, reply };
}

function notice<Ask extends v.GenericSchema>(ask: Ask) {
  return { ask, reply: undefined };
}

/** Reads a part of an output block, and gives null if it is gone. The driver forwards a read that is for another holder. */
const read = call(v.object({ holder: name, id: name, start: count, end: count }), v.nullable(packed));

/** What a driver sends to a peer. */
export const TO_PEER = {
  run: call(v.object({ task, enclosures: v.array(v.object({ id: name, packed })) }), outcome),
  recall: notice(v.object({ taskId: count })),
  abort: notice(v.object({ taskId: count })),
  read,
  release: call(v.object({ ids: v.array(name), purge: v.array(hash) }), v.undefined()),
  usage: call(v.undefined(), v.object({ memoryBytes: count, spilledBytes: count })),
  fetchBlock: notice(v.object({ hash, source: name })),
  /** Another peer has become a suspect or was lost, or is back. */
  peerChanged: notice(v.object({ address: name, isReachable: v.boolean() })),
  /** Sends the peer away. It confirms by closing the link, and with `mayReturn` goes on trying the invite. */
  dismiss: notice(v.object({ reason: text, mayReturn: v.boolean() })),
};

/** What a peer sends to its driver. `hello` comes first. */
export const TO_DRIVER = {
  hello: call(
    v.object({
      protocol: count,
      secret: name,
      token: name,
      name,
      workers: v.pipe(workers, v.minValue(1)),
      rejoinMs: atMost(MAX_REJOIN_MS),
      hasCrashed: v.boolean(),
    }),
    v.variant('kind', [
      v.object({ kind: v.literal('admitted'), appName: name, memoryBudget: count, cacheBudget: count }),
      /** The peer was sent away, or was given up for lost and may join under a new identity. */
      v.object({ kind: v.picklist(['removed', 'expired']) }),
    ]),
  ),
  /** The peer's page is going, and will say hello again if that is a reload. */
  unloading: notice(v.undefined()),
  event: notice(
    v.variant('kind', [
      v.object({
        kind: v.literal('log'),
        taskId: v.nullable(count),
        level: v.picklist(['debug', 'info', 'warn', 'error']),
        message: text,
      }),
      v.object({ kind: v.literal('started'), taskId: count, worker: workers }),
      v.object({ kind: v.literal('setup'), taskId: count, isDone: v.boolean() }),
      v.object({ kind: v.literal('evicted'), blocks: v.array(name) }),
      v.object({ kind: v.literal('resized'), workers, reason: text }),
    ]),
  ),
  /** Being in the room does not mean that the driver has let someone in, so a peer asks before it serves a caller. */
  isMember: call(v.object({ address: name }), v.boolean()),
  read,
  /** Code, a slice of a collection or a piece of a file. One peer needs it, so it comes straight from the driver. */
  payload: call(v.object({ id: name }), packed),
  /** The blocks of a broadcast. */
  manifest: call(
    v.object({ id: name }),
    v.array(v.object({ hash, bytes: count, rawBytes: atMost(64 * MIB) })),
  ),
  block: call(v.object({ payload: name, index: count }), attached),
  /** The URL prefixes that a context has mounted. */
  prefixes: call(v.object({ context: count }), v.array(text)),
  /** The broadcast that holds the file at a URL. */
  locate: call(
    v.object({ context: count, url: v.pipe(v.string(), v.maxLength(MAX_URL_LENGTH)) }),
    v.variant('kind', [
      v.object({ kind: v.literal('file'), payload: name, type: text }),
      v.object({ kind: v.literal('missing') }),
      v.object({ kind: v.literal('outside') }),
    ]),
  ),
  wantBlocks: notice(v.object({ hashes: v.array(hash) })),
  dropBlocks: notice(v.object({ hashes: v.array(hash) })),
  holdBlock: notice(v.object({ hash })),
  failFetch: notice(v.object({ hash, source: name })),
  /** Reports a block's arrival, for `status()`. `from` is null if the peer had it. `isRepeat`: it equals an earlier block. */
  noteBlock: notice(v.object({ payload: name, index: count, from: v.nullable(name), isRepeat: v.boolean() })),
};

/** What two peers send to each other. */
export const BETWEEN_PEERS = {
  read,
  block: call(v.object({ hash }), v.nullable(attached)),
};

export const rpcMessage = v.variant('kind', [
  v.object({ kind: v.literal('ask'), id: count, method: name, body: v.unknown() }),
  v.object({ kind: v.literal('reply'), id: count, body: v.unknown() }),
  v.object({ kind: v.literal('error'), id: count, code: v.nullable(v.picklist(ERROR_CODES)), message: text }),
]);
export type RpcMessage = v.InferOutput<typeof rpcMessage>;
