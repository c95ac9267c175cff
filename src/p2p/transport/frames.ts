/** The frames of a link: a type, a lane, a 32-bit count, and a payload. */
import { KIB } from '../../core/limits.ts';
import type { Lane } from '../link.ts';

/** Measured: a data channel is a third faster with these than with 16 KiB, and every browser takes them. */
export const MAX_FRAME_BYTES = 64 * KIB;
const HEADER_BYTES = 6;
export const MAX_PAYLOAD_BYTES = MAX_FRAME_BYTES - HEADER_BYTES;
const MAX_REASON_LENGTH = 4000;

/** A piece of a message, or of the attachment that goes before one in its lane. Only a last piece is short. */
export interface DataFrame {
  type: 'data' | 'attachment';
  lane: Lane;
  /** What is left of the whole, this payload included. */
  remainingBytes: number;
  payload: Uint8Array;
}

export type LinkFrame =
  | DataFrame
  | { type: 'credit'; lane: Lane; bytes: number }
  | { type: 'ping' }
  | { type: 'pong' }
  | { type: 'close'; reason: string };

const TYPES = ['data', 'credit', 'ping', 'pong', 'close', 'attachment'] as const;
/** Most urgent first. */
export const LANES = ['control', 'bulk'] as const;

/** The other end broke the rules. The message completes the sentence "The link was closed because". */
export class ProtocolViolation extends Error {}

/** The credit that a data frame uses. An empty one is not free, so that credit also bounds their number. */
export function costOf(payload: Uint8Array): number {
  return payload.length + 256;
}

/** The bytes are good until the next call. */
export function encodeFrame(frame: LinkFrame): Uint8Array<ArrayBuffer> {
  switch (frame.type) {
    case 'data':
    case 'attachment':
      return assemble(frame.type, frame.lane, frame.remainingBytes, frame.payload);
    case 'credit':
      return assemble(frame.type, frame.lane, frame.bytes);
    case 'ping':
    case 'pong':
      return assemble(frame.type, 'control', 0);
    case 'close': {
      const reason = new TextEncoder().encode(frame.reason.slice(0, MAX_REASON_LENGTH));
      return assemble(frame.type, 'control', 0, reason);
    }
  }
}

/** A new buffer for each frame would cost more than filling it does. */
const outgoing = new Uint8Array(MAX_FRAME_BYTES);

function assemble(type: LinkFrame['type'], lane: Lane, count: number, payload?: Uint8Array) {
  const bytes = outgoing.subarray(0, HEADER_BYTES + (payload?.length ?? 0));
  bytes[0] = TYPES.indexOf(type);
  bytes[1] = LANES.indexOf(lane);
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
  const lane = LANES[header.getUint8(1)];
  const count = header.getUint32(2);
  const payload = bytes.subarray(HEADER_BYTES);
  if (!type || !lane) throw new ProtocolViolation('a frame was of an unknown kind');
  if (type === 'close') {
    return { type, reason: new TextDecoder().decode(payload).slice(0, MAX_REASON_LENGTH) };
  }
  const isData = type === 'data' || type === 'attachment';
  if (payload.length !== (isData ? Math.min(count, MAX_PAYLOAD_BYTES) : 0)) {
    throw new ProtocolViolation('a frame was not as long as its header said');
  }
  if (isData) return { type, lane, remainingBytes: count, payload };
  return type === 'credit' ? { type, lane, bytes: count } : { type };
}
