/** The driver's side of `tabcluster run --peers`. */

import { CLUSTER, type Context } from '../driver/context.ts';
import { counted } from './figures.ts';

const REMINDER_MS = 60_000;

/** Prints an invite, waits for that many peers, and from then on says who comes and goes. */
export async function gatherPeers(sc: Context, count: number, print: (line: string) => void): Promise<void> {
  const { peers } = sc[CLUSTER];
  // Names and reasons come from the peers, which must not get to steer this terminal.
  const say = (line: string): void => print(line.replace(/\p{Cc}/gu, ' '));
  let isWaiting = true;
  const sayCount = (): void => {
    if (isWaiting && peers.count < count)
      say(`Waiting for ${counted(count, 'peer')}. Connected: ${peers.count}.`);
  };
  const report = (line: string): void => {
    if (sc.isStopped) return;
    say(line);
    sayCount();
  };
  sc.on('executor-joined', ({ executorId, name, workers, link }) =>
    report(`${executorId} joined: ${name}, ${counted(workers, 'worker')}, ${link}.`),
  );
  sc.on('executor-suspected', ({ executorId, reason }) => report(`${executorId} is out of reach: ${reason}`));
  sc.on('executor-recovered', ({ executorId }) => report(`${executorId} is back.`));
  sc.on('executor-lost', ({ executorId, reason }) => report(`${executorId} is gone: ${reason}`));
  const [link, ...others] = await peers.invite();
  say(`invite: ${link}`);
  for (const other of others) say(`Or, on another of this machine's networks: ${other}`);
  if (!(await peers.isReachable())) say('Only this machine can open that link. Add --host to let others in.');
  sayCount();
  const reminder = setInterval(sayCount, REMINDER_MS);
  await sc.waitForPeers(count).finally(() => {
    isWaiting = false;
    clearInterval(reminder);
  });
}
