import type { FileSource, Platform, UrlOptions } from '../../platform/platform.ts';
import type { ExecutorRegistry } from '../executors/executor-registry.ts';
import type { Payloads, PublishedFile } from './payloads.ts';

interface Dependencies {
  platform: Pick<Platform, 'openFile'>;
  payloads: Pick<Payloads, 'publishFile'>;
  executors: Pick<ExecutorRegistry, 'all'>;
}

/** The files that jobs read. The driver opens each, and executors ask it for ranges of bytes. */
export class DriverFiles {
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  async open(source: FileSource, signal?: AbortSignal, options?: UrlOptions): Promise<PublishedFile> {
    const { platform, payloads } = this.#deps;
    return payloads.publishFile(await platform.openFile(source, signal, options));
  }

  /** Tells the executors that tasks are about to read all of a file. */
  preload({ id, file }: PublishedFile): void {
    for (const executor of this.#deps.executors.all) executor.preload?.(id, file);
  }
}
