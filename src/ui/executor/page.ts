/** The page that an invite link opens. It starts no worker and opens no link until the visitor says so. */

import { blockCacheUsage, clearBlockCache } from '../../blocks/idb-cache.ts';
import { messageOf } from '../../core/errors.ts';
import { startPeer } from '../../driver/executors/join-cluster.ts';
import type { Membership } from '../../p2p/join.ts';
import { describeInvite } from '../../p2p/rendezvous.ts';
import { browser } from '../../platform/browser/index.ts';
import { counted } from '../figures.ts';
import { type Driver, draw, drawCache, part } from './view.ts';
import { stayAwake } from './wake-lock.ts';

const REDRAW_MS = 250;
const CACHE_REDRAW_MS = 2000;
/** What the driver's dashboard calls this tab. The first that the user agent mentions is taken. */
const DEVICES = ['iPhone', 'iPad', 'Android', 'Windows', 'Mac', 'Linux'];

const workers = part<HTMLInputElement>('workers');

function refuse(error: unknown): void {
  draw({ name: 'refused', reason: messageOf(error) });
}

async function showCache(): Promise<void> {
  drawCache(await blockCacheUsage());
}

async function ask(): Promise<void> {
  draw({ name: 'checking' });
  const driver = await describeInvite(location.href);
  part('offer').onsubmit = (event) => {
    event.preventDefault();
    join(driver).catch(refuse);
  };
  draw({ name: 'asking', driver });
}

async function join(driver: Driver): Promise<void> {
  draw({ name: 'joining', driver });
  const name = `${DEVICES.find((device) => navigator.userAgent.includes(device)) ?? 'Browser'} tab`;
  const membership = await startPeer(browser, location.href, { name, workers: workers.valueAsNumber });
  const over = new AbortController();
  part('leave').addEventListener('click', () => void membership.leave(), { signal: over.signal });
  stayAwake(over.signal);
  await follow(driver, membership).finally(() => over.abort());
  await showCache();
}

async function follow(driver: Driver, membership: Membership): Promise<void> {
  const redraw = async (): Promise<void> =>
    draw({ name: 'working', driver, id: membership.id, activity: await membership.activity() });
  const timers = [setInterval(redraw, REDRAW_MS), setInterval(showCache, CACHE_REDRAW_MS)];
  await redraw();
  const ending = await membership.ended;
  for (const timer of timers) clearInterval(timer);
  draw({ name: 'ended', driver, ending, activity: await membership.activity() });
}

const cores = navigator.hardwareConcurrency || 2;
workers.valueAsNumber = Math.min(cores, Number(workers.max));
part('cores').textContent = `${counted(cores, 'core')} available`;
part('retry').onclick = () => ask().catch(refuse);
part('clear').onclick = () => clearBlockCache().then(showCache);
// Another invite from the same server differs only in its fragment, and must be agreed to afresh.
addEventListener('hashchange', () => location.reload());
void showCache();
ask().catch(refuse);
