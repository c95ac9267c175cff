import { TabclusterError } from '../core/errors.ts';
import { CLUSTER, type Context, startContext } from '../driver/context.ts';
import type { Platform } from '../platform/platform.ts';
import { runJobScript, type ScriptHost } from './job-script.ts';
import { type Outlet, RunOutput } from './run-output.ts';
import { gatherPeers } from './run-peers.ts';
import type { RunRequest } from './run-protocol.ts';
import { watchRunningTasks } from './running-tasks.ts';
import { describeFailure } from './script-failure.ts';
import { watchStages } from './stage-progress.ts';
import { textOf } from './table.ts';

/**
 * Does what `tabcluster run` asks for, on either platform. The last message to the outlet says how it ended.
 * @returns a function that stops the driver, which dismisses its peers. They keep trying an invite that is kept.
 */
export function runRequest(
  { source, file, args, sources, options, peers, keptInvite, progress }: RunRequest,
  files: readonly File[],
  platform: Platform,
  outlet: Outlet,
): () => Promise<void> {
  const output = new RunOutput(outlet);
  const host: ScriptHost = {
    print: (stream, text) => output.print(stream, text),
    display: (value) => output.print('out', textOf(value)),
    save: (name, content) => output.save(name, content),
  };
  let started: Context | undefined;
  const run = async (): Promise<void> => {
    // Peers are shown the name, and have no need of the folders that lead to the script.
    const sc = await startContext(platform, { ...options, appName: file.replace(/^.*[\\/]/, '') });
    started = sc;
    sc[CLUSTER].events.printsToConsole = false;
    sc.on('executor-joined', () => output.send({ kind: 'peer-joined' }));
    if (keptInvite)
      sc[CLUSTER].peers.store = {
        load: () => keptInvite.saved,
        save: (invite) => output.send({ kind: 'invite-changed', invite }),
      };
    if (peers !== undefined) await gatherPeers(sc, peers, (text) => output.print('err', text));
    watchRunningTasks(sc, (tasks) => output.send({ kind: 'running', tasks }));
    if (progress) watchStages(sc, (stages) => output.send({ kind: 'progress', stages }));
    await runJobScript({ source, file, args, sources, files }, sc, platform, host).finally(() => sc.stop());
  };
  run().then(
    () => output.send({ kind: 'succeeded' }),
    (error: unknown) => {
      // The context's options come from the flags.
      const wrongCall = !started && error instanceof TabclusterError && error.code === 'BAD_INPUT';
      output.send({ kind: 'failed', message: describeFailure(error, file), wrongCall });
    },
  );
  return async () => {
    if (keptInvite) await started?.[CLUSTER].peers.suspend('The driver was interrupted.');
    await started?.stop();
  };
}
