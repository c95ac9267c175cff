import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { type PageServer, type ServerOptions, startServer } from '../server/server.ts';
import type { Service } from './arguments.ts';
import { codeOf, reasonOf, wrongCall } from './exit.ts';

/** The build puts the pages beside the folder of the bundled command. */
const PAGES = '../pages';

/** Serves the pages until `stopped` aborts. */
export async function serve(service: Service, stopped: AbortSignal): Promise<void> {
  const server = await listen(service);
  const lines = [`tabcluster is at ${server.url}`];
  for (const url of server.networkUrls) lines.push(`Other machines reach it at ${url}`);
  process.stdout.write(`${lines.join('\n')}\nPress Ctrl+C to stop.\n`);
  if (!stopped.aborted) await once(stopped, 'abort');
  await server.close();
}

/** @param portName what to call the port if it is in use */
export async function listen(
  { address: { port, host }, signalling, extra }: Service & Pick<ServerOptions, 'extra'>,
  portName = `Port ${port}`,
): Promise<PageServer> {
  try {
    return await startServer({
      assets: fileURLToPath(new URL(PAGES, import.meta.url)),
      extra,
      port,
      host,
      ...signalling,
    });
  } catch (error) {
    switch (codeOf(error)) {
      case 'EADDRINUSE':
        throw wrongCall(`${portName} is in use. Choose another with --port N, or a free one with --port 0.`);
      case 'EACCES':
        throw wrongCall(`This user may not listen on port ${port}. Choose one above 1023 with --port N.`);
      case 'EADDRNOTAVAIL':
      case 'ENOTFOUND':
      case 'EAI_AGAIN':
      case 'EINVAL':
        throw wrongCall(`--host ${host} is not an address of this machine (${reasonOf(error)}).`);
      default:
        throw error;
    }
  }
}
