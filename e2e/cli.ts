import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test as base } from '@playwright/test';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const SAMPLES = join(ROOT, 'node_modules/vega-datasets/data');
export const BIN = join(ROOT, JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).bin.tabcluster);

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  ended: Promise<Outcome>;
  /** Resolves with the first match, by default in stdout. */
  printed(pattern: RegExp, stream?: 'stdout' | 'stderr'): Promise<string>;
}

/** The built `tabcluster` command, run in a folder that belongs to one test. */
export class Cli {
  readonly #started: Running[] = [];
  readonly #launcher: readonly string[];
  readonly folder: string;

  /** @param launcher what goes before each command, such as that of a host of the test network */
  constructor(folder: string, launcher: readonly string[] = []) {
    this.folder = folder;
    this.#launcher = launcher;
    mkdirSync(folder, { recursive: true });
  }

  write(name: string, content: string | Uint8Array): string {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  start(args: string[], env: NodeJS.ProcessEnv = {}): Running {
    const [program, ...rest] = [...this.#launcher, process.execPath, BIN, ...args];
    const child = spawn(program, rest, {
      cwd: this.folder,
      env: { ...process.env, ...env },
    });
    let stdout = '';
    let stderr = '';
    child.stdout.setEncoding('utf8').on('data', (text) => {
      stdout += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      stderr += text;
    });
    const ended = once(child, 'close').then(([code]) => ({ code, stdout, stderr }));
    const printed = async (pattern: RegExp, stream: 'stdout' | 'stderr' = 'stdout'): Promise<string> => {
      const text = () => (stream === 'stdout' ? stdout : stderr);
      const [match] = pattern.exec(text()) ?? [];
      if (match !== undefined) return match;
      const outcome = await Promise.race([once(child[stream], 'data').then(() => undefined), ended]);
      if (outcome && !pattern.test(text()))
        throw new Error(`It ended without printing ${pattern}: ${stderr}`);
      return printed(pattern, stream);
    };
    const running = { child, ended, printed };
    this.#started.push(running);
    return running;
  }

  call(...args: string[]): Promise<Outcome> {
    return this.start(args).ended;
  }

  /** Runs a script's text as job.ts. */
  run(source: string, ...flags: string[]): Promise<Outcome> {
    this.write('job.ts', source);
    return this.call('run', 'job.ts', ...flags);
  }

  /** Starts `serve` on a free port, and gives its address. */
  serve(): Promise<string> {
    return this.start(['serve', '--port', '0']).printed(/http:\S+\//);
  }

  async close(): Promise<void> {
    for (const { child } of this.#started) child.kill();
    await Promise.all(this.#started.map(({ ended }) => ended));
  }
}

/** Skips the running test on Windows, where a process can be ended but not interrupted, paused or resumed. */
export function needsPosixSignals(): void {
  base.skip(process.platform === 'win32', 'This test sends POSIX signals, which Windows does not have.');
}

export const test = base.extend<{ cli: Cli }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  cli: async ({}, use, testInfo) => {
    const cli = new Cli(testInfo.outputPath('cwd'));
    await use(cli);
    await cli.close();
  },
});
