/** What the signalling server allows. `ServerOptions.limits` overrides any of them. */
import { KIB, MIB } from '../core/limits.ts';
import { MAX_MEMBERS } from '../p2p/signalling/protocol.ts';

export const DEFAULT_LIMITS = {
  /** One JSON message. A WebRTC offer is about 1 KiB. A relayed frame has the limit of a link's frames. */
  maxSignalBytes: 32 * KIB,
  /** A connection that sends more JSON messages than this, after its burst, is ended. */
  maxSignalsPerSecond: 500,
  /** Enough for a host to answer a full room at once. */
  maxSignalBurst: 5000,
  /** A connection that relays more frames than this is slowed down, since a busy driver may well do so. */
  maxFramesPerSecond: 20_000,
  maxConnections: 2048,
  maxRooms: 256,
  maxMembersPerRoom: MAX_MEMBERS,
  /** Unread data from one member to another. A link that keeps to its window leaves 4 MiB at most. */
  maxRelayBufferBytes: 8 * MIB,
  /** Unread relayed data over the whole server. */
  maxTotalRelayBufferBytes: 512 * MIB,
  helloTimeoutMs: 10_000,
  /** Each sweep pings every connection. */
  sweepIntervalMs: 15_000,
  /** A member that answers no ping for this many sweeps, a minute, is cut off. */
  maxSilentSweeps: 4,
  /** A host gets ten minutes, since a driver at a breakpoint reads no pings once data is waiting before them. */
  maxSilentHostSweeps: 40,
};

export type Limits = typeof DEFAULT_LIMITS;
