/** The side of `tabcluster join` that runs in its page. */

import { messageOf, TabclusterError } from '../../core/errors.ts';
import { startPeer } from '../../driver/executors/join-cluster.ts';
import type { Membership } from '../../p2p/join.ts';
import { browser } from '../../platform/browser/index.ts';
import type { JoinMessage, JoinRequest } from '../run-protocol.ts';

/** Works for the driver of an invite, and gives a function that leaves. */
export function lend(
  { invite, options, crashedAs }: JoinRequest,
  send: (message: JoinMessage) => void,
): () => Promise<void> {
  const leaving = new AbortController();
  let hasJoined = false;
  const work = async (): Promise<void> => {
    const membership: Membership = await startPeer(browser, invite, options, {
      former: crashedAs && { identity: crashedAs, hasCrashed: true },
      signal: leaving.signal,
      onIdentity: (identity) => send({ kind: 'identity', identity }),
      onTrouble(reason) {
        if (reason !== undefined) send({ kind: 'unreachable', reason });
        else if (hasJoined) send({ kind: 'back' });
      },
    });
    hasJoined = true;
    const { link, workers } = await membership.activity();
    send({ kind: 'joined', appName: membership.appName, id: membership.id, link, workers });
    const ending = await membership.ended;
    const { tasks, receivedBytes, cacheHitBytes } = await membership.activity();
    send({ kind: 'ended', ending, tasks: tasks.succeeded, receivedBytes, cacheHitBytes });
  };
  const working = work().catch((error: unknown) => {
    const code = error instanceof TabclusterError ? error.code : undefined;
    send({
      kind: 'refused',
      message: `${code ? `${code}: ` : ''}${messageOf(error)}`,
      // The options come from the flags.
      wrongCall: code === 'BAD_INPUT',
    });
  });
  return () => {
    leaving.abort();
    return working;
  };
}
