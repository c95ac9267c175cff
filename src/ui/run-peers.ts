/** Both ends of a cluster on the command line: `run --peers` and `join`. */

import { messageOf, TabclusterError } from '../core/errors.ts';
import { CLUSTER, type Context } from '../driver/context.ts';
import { startPeer } from '../driver/executors/join-cluster.ts';
import type { Membership } from '../p2p/join.ts';
import type { Platform } from '../platform/platform.ts';
import { counted } from './figures.ts';
import type { JoinMessage, JoinRequest } from './run-protocol.ts';

/** Prints an invite, waits for that many peers, and from then on says who comes and goes. */
export async function gatherPeers(sc: Context, count: number, print: (line: string) => void): Promise<void> {
  // Names and reasons come from the peers, which must not get to steer this terminal.
  const say = (line: string): void => print(line.replace(/\p{Cc}/gu, ' '));
  sc.on('executor-joined', ({ executorId, name, workers, link }) =>
    say(`${executorId} joined: ${name}, ${counted(workers, 'worker')}, ${link}.`),
  );
  sc.on('executor-lost', ({ executorId, reason }) => {
    if (!sc.isStopped) say(`${executorId} is gone: ${reason}`);
  });
  say(`invite: ${await sc.invite()}`);
  if (!(await sc[CLUSTER].peers.isReachable()))
    say('Only this machine can open that link. Add --host to let others in.');
  if (count > 0) say(`Waiting for ${counted(count, 'peer')}.`);
  await sc.waitForPeers(count);
}

/** Works for the driver of an invite, and gives a function that leaves. */
export function lend(
  platform: Platform,
  { invite, options }: JoinRequest,
  send: (message: JoinMessage) => void,
): () => Promise<void> {
  let membership: Membership | undefined;
  const work = async (): Promise<void> => {
    membership = await startPeer(platform, invite, options);
    const { link, workers } = await membership.activity();
    send({ kind: 'joined', appName: membership.appName, id: membership.id, link, workers });
    const ending = await membership.ended;
    const { tasks, receivedBytes, cacheHitBytes } = await membership.activity();
    send({ kind: 'ended', ending, tasks: tasks.succeeded, receivedBytes, cacheHitBytes });
  };
  work().catch((error: unknown) => {
    const code = error instanceof TabclusterError ? error.code : undefined;
    // The options come from the flags.
    send({
      kind: 'refused',
      message: `${code ? `${code}: ` : ''}${messageOf(error)}`,
      wrongCall: code === 'BAD_INPUT',
    });
  });
  return async () => membership?.leave();
}
