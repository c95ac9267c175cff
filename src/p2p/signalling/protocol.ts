/** What browsers and the signalling server say to each other: JSON as text, and relayed frames as binary. */
import * as v from 'valibot';
import { DRIVER_ADDRESS } from '../link.ts';

/** Raised whenever these messages or the frames of a link change. */
export const PROTOCOL_VERSION = 2;
/** The path of the signalling socket. It lies beside `join.html`, so that an invite link also says where the server is. */
export const SIGNAL_PATH = 'tabcluster-signal';
export const MAX_NAME_LENGTH = 200;
/** The members of a room besides its host. Chromium allows 500 peer connections, and all tickets go in one message. */
export const MAX_MEMBERS = 256;
export const MAX_NETWORK_HOSTS = 16;

const text = (maxLength: number) => v.pipe(v.string(), v.maxLength(maxLength));
const Token = v.pipe(v.string(), v.regex(/^[\w-]{22,64}$/));
const tickets = (maxLength: number) => v.pipe(v.array(Token), v.maxLength(maxLength));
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

/** A step in opening or ending one connection between two members. The server passes it on. */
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
 * A ticket is a hash of the invite's secret or of a member's token. One that the host has listed lets its holder in.
 */
export const Hello = v.variant('type', [
  v.object({
    type: v.literal('host'),
    key: Token,
    name: text(MAX_NAME_LENGTH),
    iceServers: IceServers,
    tickets: tickets(MAX_MEMBERS + 1),
  }),
  v.object({ type: v.literal('join'), key: Token, room: Token, tickets: tickets(2) }),
  v.object({ type: v.literal('describe'), room: Token, tickets: tickets(1) }),
]);
export type Hello = v.InferOutput<typeof Hello>;

export const ClientMessage = v.variant('type', [
  v.object({ type: v.literal('signal'), to: Address, connectionId: Uint32, signal: Signal }),
  v.object({ type: v.literal('admit'), tickets: tickets(MAX_MEMBERS + 1) }),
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
  /** Null in the answer to `describe`, which does not enter the room. */
  address: v.nullable(Address),
  iceServers: IceServers,
  /** For a host: each `address:port` at which other machines reach the server, the likeliest first. */
  networkHosts: v.pipe(v.array(text(100)), v.maxLength(MAX_NETWORK_HOSTS)),
});
export type Welcome = v.InferOutput<typeof Welcome>;

export const ServerMessage = v.variant('type', [
  Welcome,
  /** The last message of a connection. */
  v.object({ type: v.literal('refused'), code: RefusalCode, reason: Reason }),
  v.object({ type: v.literal('admitted') }),
  /** The answer to a client's `keep-alive`. */
  v.object({ type: v.literal('keep-alive') }),
  v.object({ type: v.literal('signal'), from: Address, connectionId: Uint32, signal: Signal }),
  /** Something to or from that address was not delivered, or will not be. `hasCrashed`: its browser closed its socket for it. */
  v.object({
    type: v.literal('unreachable'),
    address: Address,
    reason: Reason,
    hasCrashed: v.optional(v.boolean()),
  }),
]);
export type ServerMessage = v.InferOutput<typeof ServerMessage>;

/** Gives `undefined` for text that is not JSON, which every schema here then refuses. */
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
/** The header of a relayed frame: the address of the far end, padded with spaces, and the connection's id. */
export const ENVELOPE_BYTES = ADDRESS_BYTES + 4;

export interface Envelope {
  address: string;
  connectionId: number;
}

export function writeEnvelope(packet: Uint8Array, { address, connectionId }: Envelope): void {
  const padded = address.padEnd(ADDRESS_BYTES);
  for (let index = 0; index < ADDRESS_BYTES; index++) packet[index] = padded.charCodeAt(index);
  new DataView(packet.buffer, packet.byteOffset).setUint32(ADDRESS_BYTES, connectionId);
}

export function readEnvelope(packet: Uint8Array): Envelope | undefined {
  if (packet.length <= ENVELOPE_BYTES) return undefined;
  const address = String.fromCharCode(...packet.subarray(0, ADDRESS_BYTES)).trimEnd();
  if (!isAddress(address)) return undefined;
  return { address, connectionId: new DataView(packet.buffer, packet.byteOffset).getUint32(ADDRESS_BYTES) };
}
