/** The page that `tabcluster run` and `tabcluster join` open in a headless browser. */

import { TabclusterError } from '../core/errors.ts';
import { startContext } from '../driver/context.ts';
import { browser } from '../platform/browser/index.ts';
import { runJobScript } from './job-script.ts';
import { RunOutput } from './run-output.ts';
import { gatherPeers, lend } from './run-peers.ts';
import type { RunGlobals, RunRequest } from './run-protocol.ts';
import { describeFailure } from './script-failure.ts';
import { watchStages } from './stage-progress.ts';
import { textOf } from './table.ts';

const page = globalThis as typeof globalThis & RunGlobals;

async function run({ source, file, sources, options, peers, progress }: RunRequest): Promise<void> {
  const output = new RunOutput((message) => page.tabclusterSend(JSON.stringify(message)));
  let started = false;
  try {
    // Peers are shown the name, and have no need of the folders that lead to the script.
    const cluster = await startContext(browser, { ...options, appName: file.replace(/^.*[\\/]/, '') });
    started = true;
    page.tabclusterStop = () => cluster.stop();
    cluster.on('executor-joined', () => output.send({ kind: 'peer-joined' }));
    if (peers !== undefined) await gatherPeers(cluster, peers, (text) => output.print('err', text));
    if (progress) watchStages(cluster, (stages) => output.send({ kind: 'progress', stages }));
    await runJobScript(
      { source, file, sources, files: [...(document.querySelector('input')?.files ?? [])] },
      cluster,
      browser,
      {
        print: (stream, text) => output.print(stream, text),
        display: (value) => output.print('out', textOf(value)),
        save: (name, content) => output.save(name, content),
      },
    ).finally(() => cluster.stop());
    output.send({ kind: 'succeeded' });
  } catch (error) {
    // The context's options come from the flags.
    const wrongCall = !started && error instanceof TabclusterError && error.code === 'BAD_INPUT';
    output.send({ kind: 'failed', message: describeFailure(error, file), wrongCall });
  }
}

page.tabclusterRun = (request) => void run(request);
page.tabclusterJoin = (request) => {
  page.tabclusterLeave = lend(request, (message) => page.tabclusterSend(JSON.stringify(message)));
};
