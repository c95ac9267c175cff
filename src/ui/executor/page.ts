/** The page that an invite link opens. It starts no worker and opens no link until the visitor says so. */

import { blockCacheUsage, clearBlockCache } from '../../blocks/idb-cache.ts';
import { messageOf } from '../../core/errors.ts';
import { startPeer } from '../../driver/executors/join-cluster.ts';
import type { Membership } from '../../p2p/join.ts';
import type { PeerIdentity } from '../../p2p/link.ts';
import { describeInvite } from '../../p2p/rendezvous.ts';
import { browser } from '../../platform/browser/index.ts';
import { counted } from '../figures.ts';
import { TabMemory } from '../tab-memory.ts';
import { Consent } from './consent.ts';
import { type Driver, draw, drawCache, part } from './view.ts';
import { stayAwake } from './wake-lock.ts';

const REDRAW_MS = 250;
const CACHE_REDRAW_MS = 2000;
/** What the driver's dashboard calls this tab. The first that the user agent mentions is taken. */
const DEVICES = ['iPhone', 'iPad', 'Android', 'Windows', 'Mac', 'Linux'];

const workers = part<HTMLInputElement>('workers');

const consent = new TabMemory('tabcluster-consent', Consent);
/** A page that goes ends its membership, but not the consent that its reload needs. */
let isUnloading = false;

function refuse(error: unknown): void {
  if (!isUnloading) consent.forget();
  draw({ name: 'refused', reason: messageOf(error) });
}

async function showCache(): Promise<void> {
  drawCache(await blockCacheUsage());
}

async function ask(): Promise<void> {
  draw({ name: 'checking' });
  const driver = await describeInvite(location.href);
  offer(driver);
  draw({ name: 'asking', driver });
}

function offer(driver: Driver): void {
  part('offer').onsubmit = (event) => {
    event.preventDefault();
    join(driver).catch(refuse);
  };
}

/** @param identity who this tab was before it was reloaded */
async function join(driver: Driver, identity?: PeerIdentity): Promise<void> {
  const invite = location.href;
  const name = `${DEVICES.find((device) => navigator.userAgent.includes(device)) ?? 'Browser'} tab`;
  const options = { name, workers: workers.valueAsNumber, rejoinMs: Number.POSITIVE_INFINITY };
  const [leaving, over] = [new AbortController(), new AbortController()];
  let membership: Membership | undefined;
  let trouble: string | undefined;
  const redraw = async (): Promise<void> => {
    const activity = await membership?.activity();
    if (over.signal.aborted) return;
    if (trouble !== undefined) draw({ name: 'retrying', driver, reason: trouble, activity });
    else if (membership && activity) draw({ name: 'working', driver, id: membership.id, activity });
  };
  const timers = [setInterval(redraw, REDRAW_MS), setInterval(showCache, CACHE_REDRAW_MS)];
  const leave = (): void => {
    consent.forget();
    leaving.abort();
  };
  part('leave').addEventListener('click', leave, { signal: over.signal });
  stayAwake(over.signal);
  draw({ name: 'joining', driver });
  try {
    membership = await startPeer(browser, invite, options, {
      former: identity && { identity, hasCrashed: false },
      signal: leaving.signal,
      onIdentity: (identity) =>
        consent.write({ version: 1, invite, driver, workers: options.workers, identity }),
      onTrouble(reason) {
        trouble = reason;
      },
    });
    await redraw();
    const ending = await membership.ended;
    if (!isUnloading) consent.forget();
    draw({ name: 'ended', driver, ending, activity: await membership.activity() });
  } catch (thrown) {
    if (!leaving.signal.aborted) throw thrown;
    draw({ name: 'asking', driver });
  } finally {
    over.abort();
    for (const timer of timers) clearInterval(timer);
  }
  await showCache();
}

const cores = navigator.hardwareConcurrency || 2;
workers.valueAsNumber = Math.min(cores, Number(workers.max));
part('cores').textContent = `${counted(cores, 'core')} available`;
part('retry').onclick = () => ask().catch(refuse);
part('clear').onclick = () => clearBlockCache().then(showCache);
// Another invite from the same server differs only in its fragment, and must be agreed to afresh.
addEventListener('hashchange', () => location.reload());
addEventListener('pagehide', () => {
  isUnloading = true;
});
// A page that comes back from the browser's history has lost its links.
addEventListener('pageshow', ({ persisted }) => persisted && location.reload());
void showCache();

const agreed = consent.read();
if (agreed?.invite === location.href) {
  workers.valueAsNumber = agreed.workers;
  offer(agreed.driver);
  join(agreed.driver, agreed.identity).catch(refuse);
} else ask().catch(refuse);
