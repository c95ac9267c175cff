import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { Cluster } from '../cluster.ts';
import type { PeerHost } from './peer-host.ts';

/** A cluster's peers. The code for links is loaded with the first invite, so an app without peers never pays for it. */
export class Peers {
  private host: Promise<PeerHost> | undefined;

  constructor(private readonly cluster: Cluster) {}

  private get count(): number {
    return this.cluster.executors.all.filter(({ link }) => link !== 'local').length;
  }

  async invite(): Promise<string> {
    this.host ??= import('./peer-host.ts')
      .then(({ PeerHost }) => PeerHost.open(this.cluster))
      .catch((thrown: unknown) => {
        this.host = undefined;
        throw thrown;
      });
    return (await this.host).invite();
  }

  /** Whether another machine could open the link from `invite`. */
  async isReachable(): Promise<boolean> {
    return (await this.host)?.isReachable ?? false;
  }

  async revoke(): Promise<void> {
    await (await this.host)?.revoke();
  }

  waitFor(count: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        if (!signal.aborted && this.count < count) return;
        unsubscribe();
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      const unsubscribe = this.cluster.events.on('executor-joined', check);
      signal.addEventListener('abort', check);
      check();
    });
  }

  /** A peer that has already gone is no error: it may have left a moment ago. */
  remove(id: string): Promise<void> {
    const { executors } = this.cluster;
    if (!executors.hasHad(id) || executors.get(id)?.link === 'local') {
      throw new TabclusterError(
        'BAD_INPUT',
        `There is no peer ${describe(id)}. status() lists the peers' ids.`,
      );
    }
    return this.cluster.removeExecutor(id, 'The driver removed this peer.', false);
  }

  async close(reason: string): Promise<void> {
    (await this.host?.catch(() => undefined))?.close(reason);
  }
}
