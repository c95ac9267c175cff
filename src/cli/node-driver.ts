/** The process that `tabcluster run --runtime node` runs its script in. `node-host.ts` is the other end. */

import { withPath } from '../platform/blob-file.ts';
import { fileAt } from '../platform/node/disk-file.ts';
import { node } from '../platform/node/index.ts';
import type { Output } from '../platform/output/output.ts';
import { runRequest } from '../ui/run-request.ts';
import type { FromNodeDriver, ToNodeDriver } from './node-host.ts';
import type { RunOrder } from './run-host.ts';

let stop: (() => Promise<void>) | undefined;

function post(message: FromNodeDriver): void {
  const isLast = message.kind === 'succeeded' || message.kind === 'failed';
  // The command ends this process on the last message, so what the script wrote to stdout itself must have left.
  if (isLast) process.stdout.write('', () => process.send?.(message));
  else process.send?.(message);
}

async function run({ request, files, serverUrl, out, profile }: RunOrder): Promise<void> {
  const disk: Output = {
    async begin(path, mode) {
      post({ kind: 'writing', path });
      return (await node.openOutput(out)).begin(path, mode);
    },
    readGuard: async (path) => (await node.openOutput(out)).readGuard?.(path),
  };
  stop = runRequest(
    { ...request, options: { ...request.options, signalUrl: serverUrl, profile } },
    await Promise.all(files.map(async ({ name, path }) => withPath(await fileAt(path), name))),
    { ...node, openOutput: async (own) => (own === undefined ? disk : node.openOutput(own)) },
    { post, base64Of: async (piece) => Buffer.from(await piece.arrayBuffer()).toString('base64') },
  );
}

process.on('message', async (message: ToNodeDriver) => {
  if (message.kind === 'run') return run(message.order);
  await stop?.();
  process.exit();
});
process.on('disconnect', () => process.exit());
// A terminal sends these to the command as well, which stops the driver in good order.
for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {});
