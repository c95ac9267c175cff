import type { RddNode } from '../lineage.ts';
import type { CheckpointStatus } from '../status.ts';
import type { CheckpointDependencies, CheckpointManager } from './manager.ts';

/** A driver's checkpoints. Their code is loaded with the first use, so an app without any never pays for it. */
export class Checkpoints {
  readonly #deps: CheckpointDependencies;
  #manager: Promise<CheckpointManager> | undefined;

  constructor(deps: CheckpointDependencies) {
    this.#deps = deps;
  }

  async ensure(rdd: RddNode, partitions: readonly number[], signal: AbortSignal): Promise<void> {
    await (await this.#open()).ensure(rdd, partitions, signal);
  }

  async list(): Promise<CheckpointStatus[]> {
    return (await this.#open()).list();
  }

  async drop(name: string): Promise<boolean> {
    return (await this.#open()).drop(name);
  }

  async release(owner: object): Promise<void> {
    await (await this.#opened())?.release(owner);
  }

  async close(): Promise<void> {
    await (await this.#opened())?.close();
  }

  #open(): Promise<CheckpointManager> {
    this.#manager ??= import('./manager.ts')
      .then(({ CheckpointManager }) => CheckpointManager.open(this.#deps))
      .catch((thrown: unknown) => {
        this.#manager = undefined;
        throw thrown;
      });
    return this.#manager;
  }

  #opened(): Promise<CheckpointManager | undefined> | undefined {
    return this.#manager?.catch(() => undefined);
  }
}
