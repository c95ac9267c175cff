/** What the signalling server allows. `ServerOptions.limits` overrides any of them. */
import { KIB, MIB } from '../core/limits.ts';

/** One JSON message. A WebRTC offer is about 1 KiB. A relayed frame has the limit of a link's frames. */
export const MAX_SIGNAL_BYTES = 32 * KIB;
/** A connection that sends more JSON messages than this, after its burst, is ended. */
export const MAX_SIGNALS_PER_SECOND = 500;
/** Enough for a host to answer a full room at once. */
export const MAX_SIGNAL_BURST = 5000;
/** A connection that relays more frames than this is slowed down, since a busy driver may well do so. */
export const MAX_FRAMES_PER_SECOND = 20_000;
export const MAX_CONNECTIONS = 2048;
export const MAX_ROOMS = 256;
/** Besides the host. Chromium gives the host 500 peer connections. */
export const MAX_MEMBERS_PER_ROOM = 256;
/** Unread data from one member to another. A link that respects its credit leaves about 1 MiB. */
export const MAX_RELAY_BUFFER_BYTES = 8 * MIB;
/** The same, over the whole server. */
export const MAX_TOTAL_RELAY_BUFFER_BYTES = 512 * MIB;
export const HELLO_TIMEOUT_MS = 10_000;
/** Each sweep pings every connection. */
export const SWEEP_INTERVAL_MS = 15_000;
/** A minute. */
export const MAX_SILENT_SWEEPS = 4;
/** Ten minutes, since a driver at a breakpoint reads no pings once data is waiting before them. */
export const MAX_SILENT_HOST_SWEEPS = 40;

export const DEFAULT_LIMITS = {
  maxSignalBytes: MAX_SIGNAL_BYTES,
  maxSignalsPerSecond: MAX_SIGNALS_PER_SECOND,
  maxSignalBurst: MAX_SIGNAL_BURST,
  maxFramesPerSecond: MAX_FRAMES_PER_SECOND,
  maxConnections: MAX_CONNECTIONS,
  maxRooms: MAX_ROOMS,
  maxMembersPerRoom: MAX_MEMBERS_PER_ROOM,
  maxRelayBufferBytes: MAX_RELAY_BUFFER_BYTES,
  maxTotalRelayBufferBytes: MAX_TOTAL_RELAY_BUFFER_BYTES,
  helloTimeoutMs: HELLO_TIMEOUT_MS,
  sweepIntervalMs: SWEEP_INTERVAL_MS,
  maxSilentSweeps: MAX_SILENT_SWEEPS,
  maxSilentHostSweeps: MAX_SILENT_HOST_SWEEPS,
};

export type Limits = typeof DEFAULT_LIMITS;
