/** Draws the executor page. Names and reasons come from the driver, so all of it is set as text. */

import { formatBytes } from '../../core/limits.ts';
import type { Ending, PeerActivity } from '../../p2p/peer.ts';

export interface Driver {
  name: string;
  host: string;
}

export type Screen =
  | { name: 'checking' }
  | { name: 'refused'; reason: string }
  | { name: 'asking' | 'joining'; driver: Driver }
  | { name: 'working'; driver: Driver; id: string; activity: PeerActivity }
  | { name: 'retrying'; driver: Driver; reason: string; activity: PeerActivity | undefined }
  | { name: 'ended'; driver: Driver; ending: Ending; activity: PeerActivity };

const ENDINGS: Record<Ending['kind'], string> = {
  left: 'You have left',
  dismissed: 'Finished',
  lost: 'Disconnected',
};

export function part<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Text that has not changed is left alone, or a screen reader would repeat it and a selection would be lost. */
function write(id: string, text: string): void {
  const element = part(id);
  if (element.textContent !== text) element.textContent = text;
  element.hidden = text === '';
}

function stateOf(screen: Screen): [label: string, tone: 'plain' | 'good' | 'warn' | 'bad'] {
  switch (screen.name) {
    case 'checking':
      return ['Checking the invite…', 'plain'];
    case 'refused':
      return ['Not connected', 'bad'];
    case 'asking':
      return ['You are invited to lend this device to', 'plain'];
    case 'joining':
      return ['Connecting…', 'plain'];
    case 'working':
      return [screen.activity.tasks.running > 0 ? 'Working' : 'Connected, waiting for tasks', 'good'];
    case 'retrying':
      return ['Trying to reach the driver…', 'warn'];
    case 'ended':
      return [ENDINGS[screen.ending.kind], screen.ending.kind === 'lost' ? 'bad' : 'plain'];
  }
}

function originOf(screen: Screen): string {
  if (!('driver' in screen)) return '';
  const server = `A driver at ${screen.driver.host}`;
  if (screen.name !== 'working') return `${server}, which chose this name itself.`;
  const route = screen.activity.link === 'relay' ? 'through the server’s relay' : 'directly, over WebRTC';
  return `${server}. You are ${screen.id}, linked ${route}.`;
}

function reasonOf(screen: Screen): string {
  if (screen.name === 'refused') return screen.reason;
  if (screen.name === 'retrying') return `${screen.reason} This tab keeps trying until you leave.`;
  if (screen.name !== 'ended') return '';
  const freed = 'Its work has been stopped here, and its memory freed.';
  return screen.ending.kind === 'left' ? freed : `${screen.ending.reason} ${freed}`;
}

function drawActivity({ tasks, workers, memoryBytes, ...totals }: PeerActivity, isOver: boolean): void {
  write('busy', `${isOver ? 0 : Math.min(tasks.running, workers)} of ${workers}`);
  write('tasks', tasks.succeeded.toLocaleString() + (tasks.failed > 0 ? ` (${tasks.failed} failed)` : ''));
  write('memory', formatBytes(memoryBytes));
  write('received', formatBytes(totals.receivedBytes));
  write('cached', formatBytes(totals.cacheHitBytes));
  write('served', formatBytes(totals.servedBytes));
}

export function draw(screen: Screen): void {
  const { name } = screen;
  const focused = document.activeElement;
  const [label, tone] = stateOf(screen);
  const title = 'driver' in screen ? screen.driver.name.trim() || 'An unnamed driver' : 'Join a cluster';
  document.title = `${name === 'asking' ? 'Invite' : label} · ${title}`;
  Object.assign(document.body.dataset, { screen: name, tone });
  write('state', label);
  write('title', title);
  write('origin', originOf(screen));
  write('reason', reasonOf(screen));
  write('join', name === 'ended' ? 'Join again' : 'Join');
  const activity = 'activity' in screen ? screen.activity : undefined;
  const isMember = name === 'working' || name === 'retrying';
  part('activity').hidden = !activity;
  if (activity) drawActivity(activity, name === 'ended');
  part('offer').hidden = !('driver' in screen) || isMember;
  part('terms').hidden = name === 'ended';
  part('stay').hidden = !isMember;
  part('again').hidden = name !== 'refused';
  for (const id of ['workers', 'join']) part<HTMLInputElement>(id).disabled = name === 'joining';
  // The focus goes to the title and not to the next button, which a second press of the same key would set off.
  if (focused?.closest('[hidden], :disabled')) part('title').focus();
}

export function drawCache({ blocks, bytes }: { blocks: number; bytes: number }): void {
  write(
    'cache',
    blocks === 0 ? 'This browser’s cache is empty.' : `This browser’s cache holds ${formatBytes(bytes)}.`,
  );
}
