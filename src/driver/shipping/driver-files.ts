import type { LoadableFile } from '../../core/loadable-file.ts';
import type { FileSource, Paths, Platform } from '../../platform/platform.ts';
import type { ExecutorRegistry } from '../executors/executor-registry.ts';
import type { ListedFile, ListOptions } from '../files/listing.ts';
import type { Payloads, PublishedFile } from './payloads.ts';

interface Dependencies {
  platform: Pick<Platform, 'openFile' | 'openMounted'>;
  /** Where a path is looked up, in order. */
  paths: readonly Paths[];
  payloads: Pick<Payloads, 'publishFile'>;
  executors: Pick<ExecutorRegistry, 'all'>;
}

/** The files that jobs read. The driver opens each, and executors ask it for ranges of bytes. */
export class DriverFiles {
  readonly #deps: Dependencies;

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  /** The same, with one more place to look a path up in, before the others. */
  lookingFirstIn(paths: Paths): DriverFiles {
    return new DriverFiles({ ...this.#deps, paths: [paths, ...this.#deps.paths] });
  }

  /** The files of those sources, in the order of their paths. Rejects with `BAD_INPUT` for a path that matches nothing. */
  async list(sources: readonly FileSource[], options: ListOptions): Promise<ListedFile[]> {
    const { listFiles } = await import('../files/listing.ts');
    return listFiles(sources, options, this.#deps);
  }

  /** What can be known of those sources at once. A URL counts as one file of no size, and an archive as one file. */
  measure(sources: readonly FileSource[]): { files: number; bytes: number; isExact: boolean } {
    const total = { files: 0, bytes: 0, isExact: true };
    for (const source of sources) {
      let found: readonly { size: number; name?: string; path?: string }[] =
        source instanceof Blob ? [source] : [];
      for (const paths of this.#deps.paths)
        if (found.length === 0) found = paths.find(source as string | URL);
      total.files += found.length || 1;
      total.isExact &&= found.length > 0;
      for (const { size, name, path } of found) {
        total.bytes += size;
        total.isExact &&= !/\.zip$/i.test(path ?? name ?? '');
      }
    }
    return total;
  }

  async openMounted(source: string, name: string): Promise<LoadableFile | undefined> {
    return this.#deps.platform.openMounted?.(source, name);
  }

  /** Offers a file to executors, for as long as the result is referred to. */
  publish(file: LoadableFile): PublishedFile {
    return this.#deps.payloads.publishFile(file);
  }

  /** Tells the executors that tasks are about to read all of a file. */
  preload({ id, file }: PublishedFile): void {
    for (const executor of this.#deps.executors.all) executor.preload?.(id, file);
  }
}
