import { fork } from 'node:child_process';
import { once } from 'node:events';
import { DiskOutput } from '../platform/node/disk-output.ts';
import type { RunMessage } from '../ui/run-protocol.ts';
import { Exit, failure } from './exit.ts';
import type { RunHost, RunOrder } from './run-host.ts';

export type ToNodeDriver = { kind: 'run'; order: RunOrder } | { kind: 'stop' };
/** The driver's process writes folders itself. It names each, so that the command can clean up after ending it. */
export type FromNodeDriver = RunMessage | { kind: 'writing'; path: string };

/**
 * Runs the driver in a process of its own. A thread would not do: V8 ends the whole process when one large
 * allocation passes the limit of any of its heaps.
 * @param entry the built `node-driver.ts`
 */
export function openNodeHost(entry: URL): RunHost {
  const child = fork(entry, { stdio: ['inherit', 'inherit', 'inherit', 'ipc'] });
  // Unlike `exit`, it comes after the last message.
  const closed = once(child, 'close') as Promise<[code: number | null, signal: string | null]>;
  // A send fails only if the process has gone, which `closed` reports.
  const send = (message: ToNodeDriver): void => void child.send(message, () => {});
  const cleanUps = new Map<string, () => Promise<void>>();
  return {
    async start(order, { onMessage, onDeath }) {
      const disk = new DiskOutput(order.out);
      child.on('message', (message: FromNodeDriver) => {
        if (message.kind === 'writing') cleanUps.set(message.path, () => disk.recover(message.path));
        else onMessage(message);
      });
      send({ kind: 'run', order });
      const [code, signal] = await closed;
      onDeath(code === null ? crash(signal) : new Exit(code));
    },
    async stopDriver() {
      send({ kind: 'stop' });
      await closed;
    },
    async close() {
      child.kill('SIGKILL');
      await closed;
      for (const cleanUp of cleanUps.values()) await cleanUp();
    },
  };
}

function crash(signal: string | null): Exit {
  return failure(
    `Node crashed (${signal}), most likely because it ran out of memory. ` +
      'Collect less, use more partitions, or raise --max-old-space-size in NODE_OPTIONS.',
  );
}
