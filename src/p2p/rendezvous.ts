/** The transport's entry points: host a room, look at an invite, and join by one. */
import { messageOf, TabclusterError } from '../core/errors.ts';
import { DRIVER_ADDRESS, type HostedRoom, type JoinedRoom, type RoomOptions } from './link.ts';
import { holdTab } from './page-lifecycle.ts';
import {
  formatInvite,
  isLoopback,
  newSecret,
  parseInvite,
  serverAt,
  socketUrlOf,
  ticketFor,
} from './signalling/invite.ts';
import { MAX_NAME_LENGTH } from './signalling/protocol.ts';
import { SignallingClient } from './signalling/signalling-client.ts';
import { ask, Disconnection } from './signalling/signalling-socket.ts';
import { ConnectionManager } from './transport/connection-manager.ts';
import { checkIceServers, loadWebRtc } from './transport/webrtc-transport.ts';

export { newSecret };

type LinkOptions = Omit<RoomOptions, 'iceServers'>;

/** Opens a room that admits nobody yet. Rejects with `BAD_INPUT`, or with `LIMIT` if the server is full. */
export async function hostRoom(
  options: RoomOptions & { signalUrl: string | undefined; name: string },
): Promise<HostedRoom> {
  const server = serverAt(options.signalUrl);
  const client = new SignallingClient(socketUrlOf(server), {
    type: 'host',
    key: newSecret(),
    name: options.name.slice(0, MAX_NAME_LENGTH),
    iceServers: options.iceServers,
    ticket: null,
  });
  const { welcome, close } = await enter(client, options).catch(refuseHosting);
  const { room, networkHost, iceServers } = welcome;
  try {
    checkIceServers(iceServers);
  } catch (refusal) {
    close();
    throw refusal;
  }
  const publicServer =
    networkHost && isLoopback(server) ? new URL(`${server.protocol}//${networkHost}`) : server;
  let admissions = Promise.resolve();
  return {
    admit(secret) {
      // In turn, so that a revocation cannot overtake the hashing of the secret before it.
      const admit = async () => client.admit(secret === null ? null : await ticketFor(secret));
      admissions = admissions.then(admit, admit);
      return admissions;
    },
    inviteLink: (secret) => formatInvite({ server: publicServer, room, secret }),
    isReachable: !isLoopback(publicServer),
    expel: (address) => client.send({ type: 'expel', address }),
    close,
  };
}

/** Takes a seat in the room of an invite, with no links yet. Rejects with `JOIN_REFUSED`. */
export async function joinRoom(invite: string, options: LinkOptions): Promise<JoinedRoom> {
  const { server, room, secret } = parseInvite(invite);
  const ticket = await ticketFor(secret);
  const client = new SignallingClient(socketUrlOf(server), { type: 'join', key: newSecret(), room, ticket });
  const { address, connections, close } = await enter(client, options).catch(refuseJoining);
  return { address, secret, connect: (other) => connections.connect(other), close };
}

/** The name that the driver gave, and the server's host and port. Rejects as `joinRoom` would. */
export async function describeInvite(invite: string): Promise<{ name: string; host: string }> {
  const { server, room, secret } = parseInvite(invite);
  const ticket = await ticketFor(secret);
  const { name } = await ask(socketUrlOf(server), { type: 'describe', room, ticket }).catch(refuseJoining);
  return { name, host: server.host };
}

async function enter(client: SignallingClient, { maxMessageBytes, onLink }: LinkOptions) {
  // Loaded first, because a call may come as soon as this tab has its seat.
  const dialWith = await loadWebRtc();
  const welcome = await client.open();
  const address = welcome.address ?? DRIVER_ADDRESS;
  const dial = dialWith(welcome.iceServers);
  const connections = new ConnectionManager({ ownAddress: address, client, dial, maxMessageBytes, onLink });
  const who = address === DRIVER_ADDRESS ? 'The driver' : address;
  const leave = (reason: string) => {
    releaseTab();
    connections.close(reason);
    client.close();
  };
  const releaseTab = holdTab(() => leave(`${who} closed its tab.`));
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
