import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { test as base } from '@playwright/test';
import { staticFiles } from '../src/server/static-files.ts';

interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

interface Started {
  ended: Promise<Outcome>;
  /** Resolves with the first match in what it prints on either stream. */
  printed(pattern: RegExp): Promise<string>;
}

/** The commands and servers that one test starts, as a user would in their project. They end with the test. */
export class Project {
  readonly #endings: (() => Promise<unknown>)[] = [];

  start(cwd: string, [command = '', ...args]: string[], env: NodeJS.ProcessEnv = {}): Started {
    // npx passes no signal on, so each command gets a process group to be ended by.
    const child = spawn(command, args, { cwd, detached: true, env: { ...plainEnvironment(), ...env } });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        output[stream] += text;
        child.emit('printed');
      });
    }
    const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
    this.#endings.push(() => end(child, ended));
    const printed = async (pattern: RegExp): Promise<string> => {
      const [match] = pattern.exec(output.stdout + output.stderr) ?? [];
      if (match !== undefined) return match;
      const outcome = await Promise.race([once(child, 'printed').then(() => undefined), ended]);
      if (outcome) throw new Error(`It ended without printing ${pattern}: ${outcome.stderr}`);
      return printed(pattern);
    };
    return { ended, printed };
  }

  /** Gives what a command printed, and throws if it fails. */
  async run(cwd: string, command: string[]): Promise<string> {
    const { code, stdout, stderr } = await this.start(cwd, command).ended;
    if (code !== 0) throw new Error(`${command.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  /** Starts a command that serves pages, and gives its address. */
  serve(cwd: string, command: string[], env?: NodeJS.ProcessEnv): Promise<string> {
    return this.start(cwd, command, env).printed(/http:\/\/127\.0\.0\.1:\d+\//);
  }

  /** Serves a folder as any static host would, and gives its address. */
  async host(folder: string, headers: Record<string, string> = {}): Promise<string> {
    const serveFile = staticFiles(folder, headers);
    const server = createServer((request, response) =>
      serveFile(request, response, () => response.writeHead(404).end()),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    this.#endings.push(async () => server.close().closeAllConnections());
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  }

  async close(): Promise<void> {
    await Promise.all(this.#endings.map((ending) => ending()));
  }
}

/** `--no` keeps npx from asking a registry for a command that is not installed. */
export const npx = (...command: string[]): string[] => ['npx', '--no', '--', ...command];

/** `npm run` would otherwise tell npx that the checkout is its project, and Playwright asks for colours. */
function plainEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !/^(npm_|FORCE_COLOR$)/.test(name));
  return { ...Object.fromEntries(kept), NO_COLOR: '1', npm_config_update_notifier: 'false' };
}

async function end({ pid, exitCode, signalCode }: ChildProcess, ended: Promise<unknown>): Promise<void> {
  if (pid !== undefined && exitCode === null && signalCode === null) {
    // Windows has no process groups.
    if (process.platform === 'win32') spawnSync('taskkill', ['/pid', String(pid), '/t', '/f']);
    else process.kill(-pid);
  }
  await ended;
}

export const test = base.extend<{ project: Project }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  project: async ({}, use) => {
    const project = new Project();
    await use(project);
    await project.close();
  },
});
