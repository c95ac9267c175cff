import { TabclusterError } from '../../core/errors.ts';
import type { JoinPage, Membership } from '../../p2p/join.ts';
import { canBePeer, type Platform } from '../../platform/platform.ts';
import { badArgument, flag, knownOptions, text, wholeNumber } from '../arguments.ts';
import { workerCount } from '../options.ts';

export interface JoinOptions {
  /** By default, one for each core. */
  workers?: number;
  /** Shown on the driver's dashboard. */
  name?: string;
  /** Lets the driver's code use this tab's network. Only this tab can allow that. */
  allowNetwork?: boolean;
  /** Caps on the driver's `memoryBudget` and `cacheBudget`. */
  memoryBudget?: number;
  cacheBudget?: number;
  /**
   * How long this tab tries to get back to its driver after it has lost the link: 120 seconds by default, and 0 for
   * not at all. A first connection is tried for as long, or by default for 20 seconds.
   */
  rejoinMs?: number;
}

const MAX_NAME_LENGTH = 100;
const DEFAULT_REJOIN_MS = 120_000;
/** Shorter, since an invite that has never worked is more likely wrong than out of reach. */
const DEFAULT_FIRST_JOIN_MS = 20_000;

/** Checks the arguments of `joinCluster`, and only then loads the code of a peer. */
export async function startPeer(
  platform: Platform,
  link: string | URL,
  options: JoinOptions | undefined,
  page?: JoinPage,
): Promise<Membership> {
  if (!canBePeer(platform)) {
    throw new TabclusterError(
      'JOIN_REFUSED',
      'Tasks in Node are not confined, so it does not run those of another driver. To lend this machine, use ' +
        '`tabcluster join URL`, or open the link in a browser.',
    );
  }
  const known = knownOptions(
    'joinCluster',
    options,
    'workers',
    'name',
    'allowNetwork',
    'memoryBudget',
    'cacheBudget',
    'rejoinMs',
  );
  const {
    name = 'A peer',
    memoryBudget = Number.MAX_SAFE_INTEGER,
    cacheBudget = Number.MAX_SAFE_INTEGER,
  } = known;
  if (typeof link !== 'string' && !(link instanceof URL))
    throw badArgument('The invite', 'a link from invite()', link);
  const rejoinMs =
    known.rejoinMs === undefined || known.rejoinMs === Number.POSITIVE_INFINITY
      ? known.rejoinMs
      : wholeNumber('rejoinMs', known.rejoinMs, 0);
  const settings = {
    name: text('name', name).slice(0, MAX_NAME_LENGTH),
    workers: workerCount(known.workers, 1, platform.cores),
    allowNetwork: flag('allowNetwork', known.allowNetwork, false),
    memoryBudget: wholeNumber('memoryBudget', memoryBudget, 0),
    cacheBudget: wholeNumber('cacheBudget', cacheBudget, 0),
    rejoinMs: rejoinMs ?? DEFAULT_REJOIN_MS,
    firstJoinMs: rejoinMs ?? DEFAULT_FIRST_JOIN_MS,
  };
  const { joinDriver } = await import('../../p2p/join.ts');
  return joinDriver(platform, String(link), settings, page);
}
