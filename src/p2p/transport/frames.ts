/** The frames of a link: a type, a lane with a flag, a 32-bit count, and a payload. */
import * as v from 'valibot';
import { KIB } from '../../core/limits.ts';
import type { Lane } from '../link.ts';
import { parseJson } from '../signalling/protocol.ts';

/** Measured: a data channel is a third faster with these than with 16 KiB, and every browser takes them. */
export const MAX_FRAME_BYTES = 64 * KIB;
const HEADER_BYTES = 6;
export const MAX_PAYLOAD_BYTES = MAX_FRAME_BYTES - HEADER_BYTES;
const MAX_REASON_LENGTH = 4000;
const WANTS_ACK = 0x80;

/** A piece of a message, of the attachment that goes before one in its lane, or of padding. Only a last piece is short. */
export interface PayloadFrame {
  type: 'data' | 'attachment' | 'padding';
  lane: Lane;
  /** What is left of the whole, this payload included. */
  remainingBytes: number;
  payload: Uint8Array;
  /** The sender knows its window, so it chooses which frames are acknowledged at once. */
  wantsAck: boolean;
}

const Count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));

/** The first frame on a connection. It says which link the connection carries, and where that left off. */
const Handshake = v.object({
  type: v.literal('handshake'),
  /** A secret of the two ends, so that nobody else can take the link over. */
  linkId: v.pipe(v.string(), v.maxLength(64)),
  /** How many connections the link has had before this one. */
  epoch: Count,
  receivedFrames: v.object({ control: Count, bulk: Count }),
});
export type Handshake = v.InferOutput<typeof Handshake>;

export type LinkFrame =
  | PayloadFrame
  | Handshake
  /** So many more data frames of the lane have arrived. */
  | { type: 'ack'; lane: Lane; frames: number }
  | { type: 'ping' }
  | { type: 'pong' }
  | { type: 'close'; reason: string }
  /** The answer to a handshake for a link that this end no longer has. */
  | { type: 'reset' };

const TYPES = [
  'data',
  'ack',
  'ping',
  'pong',
  'close',
  'attachment',
  'padding',
  'handshake',
  'reset',
] as const;
/** Most urgent first. */
export const LANES = ['control', 'bulk'] as const;

/** The other end broke the rules. The message completes the sentence "The link was closed because". */
export class ProtocolViolation extends Error {}

/** How much of its lane's window a data frame takes. An empty one is not free, so the window bounds their number too. */
export function costOf(payloadBytes: number): number {
  return payloadBytes + 256;
}

/** The bytes are good until the next call. */
export function encodeFrame(frame: LinkFrame): Uint8Array<ArrayBuffer> {
  switch (frame.type) {
    case 'data':
    case 'attachment':
    case 'padding': {
      const lane = LANES.indexOf(frame.lane) | (frame.wantsAck ? WANTS_ACK : 0);
      return assemble(frame.type, lane, frame.remainingBytes, frame.payload);
    }
    case 'ack':
      return assemble(frame.type, LANES.indexOf(frame.lane), frame.frames);
    case 'ping':
    case 'pong':
    case 'reset':
      return assemble(frame.type, 0, 0);
    case 'handshake':
      return assemble(frame.type, 0, 0, new TextEncoder().encode(JSON.stringify(frame)));
    case 'close':
      return assemble(frame.type, 0, 0, new TextEncoder().encode(frame.reason.slice(0, MAX_REASON_LENGTH)));
  }
}

/** A new buffer for each frame would cost more than filling it does. */
const outgoing = new Uint8Array(MAX_FRAME_BYTES);

function assemble(type: LinkFrame['type'], laneByte: number, count: number, payload?: Uint8Array) {
  const bytes = outgoing.subarray(0, HEADER_BYTES + (payload?.length ?? 0));
  bytes[0] = TYPES.indexOf(type);
  bytes[1] = laneByte;
  new DataView(bytes.buffer).setUint32(2, count);
  if (payload) bytes.set(payload, HEADER_BYTES);
  return bytes;
}

/** A data frame's payload is a view of `bytes`. */
export function decodeFrame(bytes: unknown): LinkFrame {
  if (!(bytes instanceof Uint8Array)) throw new ProtocolViolation('a frame was not binary');
  if (bytes.length < HEADER_BYTES || bytes.length > MAX_FRAME_BYTES) {
    throw new ProtocolViolation(`a frame had the impossible length ${bytes.length}`);
  }
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  const type = TYPES[header.getUint8(0)];
  const lane = LANES[header.getUint8(1) & ~WANTS_ACK];
  const count = header.getUint32(2);
  const payload = bytes.subarray(HEADER_BYTES);
  if (!type || !lane) throw new ProtocolViolation('a frame was of an unknown kind');
  if (type === 'close') {
    return { type, reason: new TextDecoder().decode(payload).slice(0, MAX_REASON_LENGTH) };
  }
  if (type === 'handshake') {
    const handshake = parseJson(new TextDecoder().decode(payload));
    if (!v.is(Handshake, handshake)) throw new ProtocolViolation('a handshake was malformed');
    return handshake;
  }
  const isData = type === 'data' || type === 'attachment' || type === 'padding';
  if (payload.length !== (isData ? Math.min(count, MAX_PAYLOAD_BYTES) : 0)) {
    throw new ProtocolViolation('a frame was not as long as its header said');
  }
  if (isData)
    return { type, lane, remainingBytes: count, payload, wantsAck: header.getUint8(1) >= WANTS_ACK };
  return type === 'ack' ? { type, lane, frames: count } : { type };
}
