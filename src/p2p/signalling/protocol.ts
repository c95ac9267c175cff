/** What browsers and the signalling server say to each other: JSON as text, and relayed frames as binary. */
import * as v from 'valibot';
import { DRIVER_ADDRESS } from '../link.ts';

/** Covers these messages and the frames of a link. */
export const PROTOCOL_VERSION = 1;
/** Beside `join.html`, so that an invite link also says where the server is. */
export const SIGNAL_PATH = 'tabcluster-signal';
export const MAX_NAME_LENGTH = 200;

const text = (maxLength: number) => v.pipe(v.string(), v.maxLength(maxLength));
const Token = v.pipe(v.string(), v.regex(/^[\w-]{22,64}$/));
const Address = v.union([v.literal(DRIVER_ADDRESS), v.pipe(v.string(), v.regex(/^peer-[a-z0-9]{8}$/))]);
const Uint32 = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(0xffff_ffff));
const Reason = text(1000);

const IceServers = v.pipe(
  v.array(
    v.object({
      urls: v.union([text(1000), v.array(text(1000))]),
      username: v.optional(text(1000)),
      credential: v.optional(text(1000)),
    }),
  ),
  v.maxLength(32),
);

/** A step in opening one link. The server passes it on. */
export const Signal = v.variant('type', [
  v.object({ type: v.literal('offer'), sdp: v.string() }),
  v.object({ type: v.literal('answer'), sdp: v.string() }),
  v.object({
    type: v.literal('candidate'),
    candidate: v.object({
      candidate: v.string(),
      sdpMid: v.nullish(v.string()),
      sdpMLineIndex: v.nullish(Uint32),
    }),
  }),
  v.object({ type: v.literal('no-webrtc') }),
  v.object({ type: v.literal('use-relay') }),
  v.object({ type: v.literal('relay-accepted') }),
  v.object({ type: v.literal('hang-up'), reason: Reason }),
]);
export type Signal = v.InferOutput<typeof Signal>;

/** What the first message of every version has, so that another version can be told from nonsense. */
export const Versioned = v.object({ version: v.number() });

/**
 * A connection's first message. A room's id and a member's address are hashes of a `key` that only its owner
 * has, so the owner alone can take either back, even from a server that has forgotten everything.
 * A `ticket` is a hash of the invite's secret.
 */
export const Hello = v.variant('type', [
  v.object({
    type: v.literal('host'),
    key: Token,
    name: text(MAX_NAME_LENGTH),
    iceServers: IceServers,
    ticket: v.nullable(Token),
  }),
  v.object({ type: v.literal('join'), key: Token, room: Token, ticket: Token }),
  v.object({ type: v.literal('describe'), room: Token, ticket: Token }),
]);
export type Hello = v.InferOutput<typeof Hello>;

export const ClientMessage = v.variant('type', [
  v.object({ type: v.literal('signal'), to: Address, linkId: Uint32, signal: Signal }),
  v.object({ type: v.literal('admit'), ticket: v.nullable(Token) }),
  v.object({ type: v.literal('expel'), address: text(100) }),
  v.object({ type: v.literal('keep-alive') }),
]);
export type ClientMessage = v.InferOutput<typeof ClientMessage>;

const RefusalCode = v.picklist([
  'version',
  'malformed',
  'limit',
  'forbidden',
  'no-room',
  'bad-secret',
  'expelled',
  'replaced',
  'host-left',
  'closing',
]);
export type RefusalCode = v.InferOutput<typeof RefusalCode>;

const Welcome = v.object({
  type: v.literal('welcome'),
  room: Token,
  name: text(MAX_NAME_LENGTH),
  /** Null in the answer to `describe`, which takes no seat. */
  address: v.nullable(Address),
  iceServers: IceServers,
  /** For a host: the `address:port` at which other machines reach the server. */
  networkHost: v.nullable(text(100)),
});
export type Welcome = v.InferOutput<typeof Welcome>;

export const ServerMessage = v.variant('type', [
  Welcome,
  /** The last message of a connection. */
  v.object({ type: v.literal('refused'), code: RefusalCode, reason: Reason }),
  v.object({ type: v.literal('admitted') }),
  v.object({ type: v.literal('signal'), from: Address, linkId: Uint32, signal: Signal }),
  /** Something to or from that address was not delivered, or will not be. */
  v.object({ type: v.literal('unreachable'), address: Address, reason: Reason }),
]);
export type ServerMessage = v.InferOutput<typeof ServerMessage>;

/** `undefined`, which no schema here accepts, for text that is not JSON. */
export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

export function isAddress(address: string): boolean {
  return v.is(Address, address);
}

const ADDRESS_BYTES = 16;
/** Before a relayed frame: the address of the far end, padded with spaces, and the link's id. */
export const ENVELOPE_BYTES = ADDRESS_BYTES + 4;

export interface Envelope {
  address: string;
  linkId: number;
}

export function writeEnvelope(packet: Uint8Array, { address, linkId }: Envelope): void {
  const padded = address.padEnd(ADDRESS_BYTES);
  for (let index = 0; index < ADDRESS_BYTES; index++) packet[index] = padded.charCodeAt(index);
  new DataView(packet.buffer, packet.byteOffset).setUint32(ADDRESS_BYTES, linkId);
}

export function readEnvelope(packet: Uint8Array): Envelope | undefined {
  if (packet.length <= ENVELOPE_BYTES) return undefined;
  const address = String.fromCharCode(...packet.subarray(0, ADDRESS_BYTES)).trimEnd();
  if (!isAddress(address)) return undefined;
  return { address, linkId: new DataView(packet.buffer, packet.byteOffset).getUint32(ADDRESS_BYTES) };
}
