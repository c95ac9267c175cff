/** How members meet through a signalling server: host a room, look at an invite, and join by one. */
import { messageOf, TabclusterError } from '../core/errors.ts';
import { pageNetwork } from '../platform/browser/network.ts';
import type { Network, Unload } from '../platform/platform.ts';
import { DRIVER_ADDRESS, type HostedRoom, type JoinedRoom, memberName, type PeerIdentity } from './link.ts';
import {
  formatInvite,
  isLoopback,
  newSecret,
  parseInvite,
  serverAt,
  socketUrlOf,
  ticketsFor,
} from './signalling/invite.ts';
import { MAX_NAME_LENGTH, type Welcome } from './signalling/protocol.ts';
import { SignallingClient } from './signalling/signalling-client.ts';
import { ask, Disconnection } from './signalling/signalling-socket.ts';
import { ConnectionManager, type ConnectionManagerOptions } from './transport/connection-manager.ts';
import { checkIceServers, loadWebRtc } from './transport/data-channel.ts';

export { newSecret };

interface RoomOptions {
  /** By default, that of a page. */
  network?: Network;
  /** What each link starts with. */
  maxMessageBytes: number;
  /** Called with each link that another member opens to this one. */
  onLink: ConnectionManagerOptions['onLink'];
  /** The last chance to send a message, before the links close with the page or the process. */
  onUnload?(unload: Unload): void;
}

export interface HostOptions extends RoomOptions {
  signalUrl: string | undefined;
  name: string;
  iceServers: RTCIceServer[];
  /** The room's id is a hash of it, so the same key gives the same invites. By default a new one. */
  key?: string;
  /** Whom to admit from the start. By default nobody. */
  secrets?: readonly string[];
  /** Called when the server reports that a member's page has ended without a goodbye, though its browser lives. */
  onCrash?(address: string): void;
}

export interface JoinRoomOptions extends RoomOptions {
  identity: PeerIdentity;
  /** Gives up waiting for the server. */
  signal?: AbortSignal;
}

export function newIdentity(): PeerIdentity {
  return { key: newSecret(), token: newSecret() };
}

/** Rejects with `BAD_INPUT`, or with `LIMIT` if the server is full. */
export async function hostRoom(options: HostOptions): Promise<HostedRoom> {
  const server = serverAt(options.signalUrl);
  const client = new SignallingClient(
    { url: socketUrlOf(server), network: options.network ?? pageNetwork },
    {
      type: 'host',
      key: options.key ?? newSecret(),
      name: options.name.slice(0, MAX_NAME_LENGTH),
      iceServers: options.iceServers,
      tickets: await ticketsFor(options.secrets ?? []),
    },
  );
  const { welcome, close } = await enter(client, options).catch(refuseHosting);
  const { room, networkHosts, iceServers } = welcome;
  try {
    checkIceServers(iceServers);
  } catch (refusal) {
    close();
    throw refusal;
  }
  const [first = server, ...others] = isLoopback(server)
    ? networkHosts.map((host) => new URL(`${server.protocol}//${host}`))
    : [];
  let admissions = Promise.resolve();
  return {
    admit(secrets) {
      // One after another, so that a revocation cannot overtake the hashing of the secrets before it.
      const admit = async (): Promise<void> => client.admit(await ticketsFor(secrets));
      admissions = admissions.then(admit, admit);
      return admissions;
    },
    inviteLinks(secret) {
      const linkAt = (address: URL): string => formatInvite({ server: address, room, secret });
      return [linkAt(first), ...others.map(linkAt)];
    },
    isReachable: !isLoopback(first),
    expel: (address) => client.send({ type: 'expel', address }),
    close,
  };
}

/** Enters the room of an invite, with no links yet. Rejects with `JOIN_REFUSED`, whose cause is a `Disconnection`. */
export async function joinRoom(invite: string, options: JoinRoomOptions): Promise<JoinedRoom> {
  const { server, room, secret } = parseInvite(invite);
  const { key, token } = options.identity;
  const tickets = await ticketsFor([secret, token]);
  const client = new SignallingClient(
    { url: socketUrlOf(server), network: options.network ?? pageNetwork },
    { type: 'join', key, room, tickets },
  );
  const { address, connections, close } = await enter(client, options).catch(refuseJoining);
  return { address, secret, connect: (other, signal) => connections.connect(other, signal), close };
}

/** The name that the driver gave, and the server's host and port. Rejects as `joinRoom` would. */
export async function describeInvite(invite: string): Promise<{ name: string; host: string }> {
  const { server, room, secret } = parseInvite(invite);
  const tickets = await ticketsFor([secret]);
  const { name } = await ask(
    { url: socketUrlOf(server), network: pageNetwork },
    { type: 'describe', room, tickets },
  ).catch(refuseJoining);
  return { name, host: server.host };
}

async function enter(
  client: SignallingClient,
  {
    network = pageNetwork,
    onUnload,
    signal,
    ...options
  }: RoomOptions & Pick<HostOptions, 'onCrash'> & Pick<JoinRoomOptions, 'signal'>,
): Promise<{ welcome: Welcome; address: string; connections: ConnectionManager; close(): void }> {
  // Loaded first, because a call may come as soon as this tab is in the room.
  const withIceServers = await loadWebRtc();
  const welcome = await client.open(signal);
  const address = welcome.address ?? DRIVER_ADDRESS;
  const openDataChannel = withIceServers(welcome.iceServers);
  const connections = new ConnectionManager({ ...options, ownAddress: address, client, openDataChannel });
  const who = memberName(address);
  const leave = (reason: string): void => {
    goOffline();
    connections.close(reason);
    client.close();
  };
  const goOffline = network.stayOnline((unload) => {
    onUnload?.(unload);
    leave(`${who} ${unload.what}.`);
  });
  return { welcome, address, connections, close: () => leave(`${who} has left.`) };
}

function refuseHosting(cause: unknown): never {
  const code = cause instanceof Disconnection ? cause.code : undefined;
  const advice = code ? '' : ' Start one with `tabcluster serve`, and give its address as signalUrl.';
  const message = `Peers cannot be invited. ${messageOf(cause)}${advice}`;
  throw new TabclusterError(code === 'limit' ? 'LIMIT' : 'BAD_INPUT', message, { cause });
}

function refuseJoining(cause: unknown): never {
  throw new TabclusterError('JOIN_REFUSED', messageOf(cause), { cause });
}
