import { once } from 'node:events';
import type { Lan } from '../scripts/lan/lan.ts';
import { openWorkload, type Workload } from './workload.ts';

const PORT = 4040;

/** The benchmark page on a test network: host 1 serves it, and each workload has a browser on some host. */
export class LanLab {
  readonly lan: Lan;

  private constructor(lan: Lan) {
    this.lan = lan;
  }

  static async open(lan: Lan, assets: string): Promise<LanLab> {
    const server = lan
      .host(1)
      .spawn(process.execPath, 'scripts/run-ts.js', 'bench/serve.ts', assets, `${PORT}`);
    server.stderr.pipe(process.stderr);
    await once(server.stdout, 'data');
    return new LanLab(lan);
  }

  /** Sets up a workload in a new browser. As for users, only the page on the server's own host is a secure context. */
  async open(host: number, name: string, options?: unknown): Promise<Workload> {
    const browser = await this.lan.host(host).startBrowser();
    const address = host === 1 ? '127.0.0.1' : this.lan.host(1).address;
    return openWorkload(await browser.newPage(), `http://${address}:${PORT}/`, name, options);
  }

  /** Joins the driver that has a side `invite`, with one worker on that host. */
  async join(host: number, driver: Workload): Promise<Workload> {
    const { answer: link } = await driver.side('invite', '').run();
    const peer = await this.open(host, 'peer', { link });
    const { answer: kind } = await peer.side('link', '').run();
    if (kind !== 'webrtc') throw new Error(`WebRTC did not connect from host ${host}.`);
    return peer;
  }
}
