import { resolve } from 'node:path';
import { messageOf } from '../core/errors.ts';
import { within } from '../core/within.ts';
import { INVITE_FILE, inviteStoreIn, type SavedInvite } from '../p2p/saved-invite.ts';
import { profileFile } from '../platform/node/profile.ts';
import type { Runtime } from '../plugins/module-sources.ts';
import { MountedFileServer } from '../server/mounted-files.ts';
import type { PageServer } from '../server/server.ts';
import type { RunMessage } from '../ui/run-protocol.ts';
import type { RunCommand } from './arguments.ts';
import { exampleInputs } from './examples.ts';
import { Exit, FAILED, WRONG_CALL, wrongCall } from './exit.ts';
import { givenFiles, readImports, readScript } from './inputs.ts';
import { openNodeHost } from './node-host.ts';
import { OutFolder } from './out-folder.ts';
import { PROFILE_ORIGIN, profileFolder } from './profile.ts';
import type { RunHost, RunOrder } from './run-host.ts';
import { listen } from './serve.ts';
import { Terminal } from './terminal.ts';

/** A script that is stuck in a loop cannot tell its peers that it has been interrupted. */
const FAREWELL_WAIT_MS = 3000;

interface Run {
  terminal: Terminal;
  out: OutFolder;
  hasHadPeers: boolean;
  /** The tasks that the driver's own workers are running, in words. */
  runningTasks?: string;
  saveInvite(invite: SavedInvite): void;
}

/** Runs a job script to its end. Throws an `Exit` when it fails, and the signal's reason when that aborts. */
export async function run(command: RunCommand, stopped: AbortSignal): Promise<void> {
  const inputs = command.isExample ? await exampleInputs(command) : command;
  const source = await readScript(inputs.script);
  const out = new OutFolder(command.out);
  const terminal = new Terminal();
  const files = await givenFiles(inputs.files, (text) => terminal.write('err', `warn: ${text}\n`));
  const profile = command.profile === undefined ? undefined : profileFolder(command.profile);
  const kept = profile === undefined || command.peers === undefined ? undefined : keptInviteIn(profile);
  const sources = /\.sql$/i.test(inputs.script)
    ? undefined
    : await readImports(source, inputs.script, command.runtime);
  const mounted = new MountedFileServer();
  if (command.runtime !== 'node')
    for (const { mounts = [] } of Object.values(sources?.files ?? {}))
      for (const mount of mounts) mount.source = mounted.add(mount.source as string);
  const request = {
    source,
    file: inputs.script,
    args: command.args,
    hasProfile: profile !== undefined,
    sources,
    options: command.options,
    peers: command.peers,
    keptInvite: kept && { saved: kept.saved },
    progress: terminal.showsProgress,
  };

  const server = await listenFor(command, kept?.saved?.port, mounted);
  const port = Number(new URL(server.url).port || 80);
  const job: Run = {
    terminal,
    out,
    hasHadPeers: false,
    saveInvite: (invite) => kept?.save({ ...invite, port }),
  };
  let host: RunHost | undefined;
  try {
    host = await openHost(command.runtime, profile, server.url);
    await drive(
      host,
      { request, files, serverUrl: server.url, out: resolve(command.out), profile },
      job,
      stopped,
    );
  } finally {
    terminal.eraseProgress();
    out.discard();
    // Without a word from the driver, the peers of an interrupted run would take its end for a crash.
    if (host && job.hasHadPeers) await within(FAREWELL_WAIT_MS, host.stopDriver()).catch(() => {});
    await Promise.all([host?.close(), server.close()]);
  }
}

function keptInviteIn(profile: string): { saved: SavedInvite | undefined; save(invite: SavedInvite): void } {
  const { load, save } = inviteStoreIn(profileFile(profile, INVITE_FILE));
  try {
    return { saved: load(), save };
  } catch (error) {
    throw wrongCall(messageOf(error));
  }
}

/** @param invitePort that of the invite which the profile keeps */
function listenFor(
  command: RunCommand,
  invitePort: number | undefined,
  mounted: MountedFileServer,
): Promise<PageServer> {
  const { address, signalling, profile, hasPort } = command;
  const allowOrigins = [
    ...(signalling.allowOrigins ?? []),
    ...(profile === undefined ? [] : [PROFILE_ORIGIN]),
  ];
  const port = hasPort ? address.port : (invitePort ?? address.port);
  const whose = port === address.port ? '' : `, which the invite of --profile ${profile} names,`;
  return listen(
    { address: { ...address, port }, signalling: { ...signalling, allowOrigins }, extra: mounted.serve },
    `Port ${port}${whose}`,
  );
}

async function openHost(runtime: Runtime, profile: string | undefined, serverUrl: string): Promise<RunHost> {
  if (runtime === 'node') return openNodeHost(new URL(/* @vite-ignore */ 'node-driver.js', import.meta.url));
  // Playwright is slow to load, and a wrong call should not wait for it.
  const { openBrowserHost } = await import('./browser-host.ts');
  return openBrowserHost(profile, serverUrl);
}

function drive(host: RunHost, order: RunOrder, run: Run, stopped: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    let ended = false;
    const fail = (reason: unknown): void => {
      ended = true;
      reject(reason);
    };
    const onMessage = (message: RunMessage): void => {
      if (ended) return;
      try {
        ended = handle(message, run);
        if (ended) resolve();
      } catch (error) {
        fail(error);
      }
    };
    stopped.throwIfAborted();
    stopped.addEventListener('abort', () => fail(stopped.reason));
    const onDeath = (exit: Exit): void => {
      const { exitCode, message } = exit;
      fail(
        message && run.runningTasks
          ? new Exit(exitCode, `${message} It was running ${run.runningTasks}.`)
          : exit,
      );
    };
    host.start(order, { onMessage, onDeath }).catch(fail);
  });
}

/** Acts on one message from the driver, and tells whether it was the last. */
function handle(message: RunMessage, run: Run): boolean {
  const { terminal, out } = run;
  switch (message.kind) {
    case 'text':
      terminal.write(message.stream, message.text);
      return false;
    case 'progress':
      terminal.drawProgress(message.stages);
      return false;
    case 'peer-joined':
      run.hasHadPeers = true;
      return false;
    case 'invite-changed':
      run.saveInvite(message.invite);
      return false;
    case 'running':
      run.runningTasks = message.tasks;
      return false;
    case 'save-started':
      out.start(message.name);
      return false;
    case 'save-piece':
      out.append(Buffer.from(message.base64, 'base64'));
      return false;
    case 'save-ended':
      out.finish();
      return false;
    case 'succeeded':
      return true;
    case 'failed':
      throw new Exit(message.wrongCall ? WRONG_CALL : FAILED, message.message);
  }
}
