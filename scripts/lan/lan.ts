/**
 * A network of several hosts on this machine, with delay, limited rates and outages, and no route out. It needs
 * Linux, root, Python 3 and iproute2. The caller stays outside it, and starts programs and browsers on its hosts.
 */

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { type BrowserContext, chromium, type Page } from 'playwright-core';
import { launchOptions } from '../../src/cli/browser.ts';

/** From the project's folder, since the benchmark runs this module from a bundle. */
const BRIDGE = resolve('scripts/lan/bridge.py');

/** A host's link, as two hosts with the same settings see each other. */
export interface LinkSettings {
  /** 0 at first. */
  roundTripMs?: number;
  /** Each way, in a second. 1,000 at first. */
  megabits?: number;
  /** Each way. 0 at first. */
  lossPercent?: number;
  /** The backlog past which the link drops packets. 100 at first. */
  queueMs?: number;
}

export interface HostBrowser {
  newPage(): Promise<Page>;
  /** Sends a signal to all of the browser's processes. */
  signal(name: NodeJS.Signals): void;
}

interface Network {
  readonly folder: string;
  set(hosts: number[], settings: LinkSettings): Promise<void>;
  onClose(cleanUp: () => Promise<unknown>): void;
}

export class Host {
  readonly address: string;
  /** What goes before a command for it to run on this host. */
  readonly launcher: readonly [string, ...string[]];
  readonly #number: number;
  readonly #network: Network;

  constructor(number: number, namespace: string, network: Network) {
    this.address = `10.77.0.${number}`;
    this.launcher = ['nsenter', `--net=${namespace}`];
    this.#number = number;
    this.#network = network;
  }

  set(settings: LinkSettings): Promise<void> {
    return this.#network.set([this.#number], settings);
  }

  /** Drops every packet to and from this host, and tells nobody, as a Wi-Fi outage does. */
  disconnect(): Promise<void> {
    return this.set({ lossPercent: 100 });
  }

  reconnect(): Promise<void> {
    return this.set({ lossPercent: 0 });
  }

  /** Starts a program, which is ended with the network at the latest. */
  spawn(...command: string[]): ChildProcessWithoutNullStreams {
    const [launcher, ...flags] = this.launcher;
    const child = spawn(launcher, [...flags, ...command]);
    const closed = once(child, 'close');
    this.#network.onClose(() => {
      child.kill();
      return closed;
    });
    return child;
  }

  /** Starts a browser with a profile of its own. Playwright steers it through a pipe, which no outage touches. */
  async startBrowser(): Promise<HostBrowser> {
    const options = await launchOptions();
    const folder = await mkdtemp(join(this.#network.folder, 'browser-'));
    const [executablePath, pidFile] = [join(folder, 'start'), join(folder, 'pid')];
    const script = `#!/bin/sh\necho $$ > "$PID_FILE"\nexec ${this.launcher.join(' ')} "$BROWSER" "$@"\n`;
    await writeFile(executablePath, script, { mode: 0o755 });
    const context: BrowserContext = await chromium.launchPersistentContext(join(folder, 'profile'), {
      ...options,
      executablePath,
      env: { ...process.env, PID_FILE: pidFile, BROWSER: options.executablePath },
    });
    // Playwright makes the browser the leader of a process group.
    const group = -Number(await readFile(pidFile, 'utf8'));
    let isOpen = true;
    context.on('close', () => {
      isOpen = false;
    });
    this.#network.onClose(async () => {
      if (isOpen) process.kill(group, 'SIGCONT');
      await context.close();
    });
    return { newPage: () => context.newPage(), signal: (name) => void process.kill(group, name) };
  }
}

export class Lan {
  readonly #hosts: Host[];
  readonly #network: Network;
  readonly #cleanUps: (() => Promise<unknown>)[];

  private constructor(namespaces: string[], network: Network, cleanUps: (() => Promise<unknown>)[]) {
    this.#hosts = namespaces.map((namespace, index) => new Host(index + 1, namespace, network));
    this.#network = network;
    this.#cleanUps = cleanUps;
  }

  static async open(hostCount: number, settings: LinkSettings = {}): Promise<Lan> {
    const bridge = spawn('unshare', ['--net', 'python3', BRIDGE, String(hostCount)], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const lines = createInterface(bridge.stdout)[Symbol.asyncIterator]();
    const nextLine = async (): Promise<string> => {
      const { done, value } = await lines.next();
      if (done) throw new Error('The test network has ended. It needs Linux, root, Python 3 and iproute2.');
      return value;
    };
    const namespaces: string[] = JSON.parse(await nextLine());
    const folder = await mkdtemp(join(tmpdir(), 'tabcluster-lan-'));
    const cleanUps = [
      async (): Promise<unknown> => bridge.stdin.end(),
      () => rm(folder, { recursive: true, maxRetries: 5 }),
    ];
    const network: Network = {
      folder,
      async set(hosts, changes) {
        bridge.stdin.write(`${JSON.stringify({ hosts, settings: changes })}\n`);
        await nextLine();
      },
      onClose: (cleanUp) => cleanUps.push(cleanUp),
    };
    const lan = new Lan(namespaces, network, cleanUps);
    await lan.set(settings);
    return lan;
  }

  /** Hosts are numbered from 1. */
  host(number: number): Host {
    const host = this.#hosts[number - 1];
    if (!host) throw new Error(`There is no host ${number} in a network of ${this.#hosts.length}.`);
    return host;
  }

  /** Changes every host's link. */
  set(settings: LinkSettings): Promise<void> {
    return this.#network.set(
      this.#hosts.map((_, index) => index + 1),
      settings,
    );
  }

  /** Ends the browsers and programs that were started through it, and then the network. */
  async close(): Promise<void> {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }
}
