import type { TabclusterError } from '../../core/errors.ts';
import type { MountService, TaskMounts } from '../../core/mounts.ts';
import type { ImportedModule } from '../../core/shipping/imports.ts';
import type { MountServer, MountServerDependencies } from './mount-server.ts';
import type { NamedMount } from './sources.ts';

/** What one context has mounted. The code that reads and serves the files is loaded when one is first needed. */
export class Mounts {
  /** In the order of the calls of `broadcastFiles`. */
  readonly named: NamedMount[] = [];
  /** The shipped modules that may have files of their own. */
  readonly modules = new Set<ImportedModule>();
  readonly #id: number;
  readonly #deps: MountServerDependencies;
  readonly #all: Map<number, Mounts>;
  #server: Promise<MountServer> | undefined;

  /** @param all those of the cluster's open contexts, by id */
  constructor(id: number, all: Map<number, Mounts>, deps: MountServerDependencies) {
    this.#id = id;
    this.#deps = deps;
    this.#all = all.set(id, this);
  }

  /** Undefined while nothing is mounted. */
  get forTask(): TaskMounts | undefined {
    const revision = this.named.length + this.modules.size;
    return revision > 0 ? { context: this.#id, revision } : undefined;
  }

  addModule(module: ImportedModule): void {
    // Which files a package has for a peer is known only once it has been found again for a browser.
    if (
      !this.modules.has(module) &&
      Object.values(module.graph).some((file) => file.mounts ?? file.native?.importedAs)
    )
      this.modules.add(module);
  }

  server(): Promise<MountServer> {
    this.#server ??= import('./mount-server.ts').then(
      ({ MountServer }) => new MountServer(this, this.#deps),
      (thrown: unknown) => {
        this.#server = undefined;
        throw thrown;
      },
    );
    return this.#server;
  }

  close(reason: TabclusterError): void {
    this.#all.delete(this.#id);
    this.#server?.then((server) => server.close(reason)).catch(() => {});
  }
}

/** Answers one executor. A context that has stopped has no mounts. */
export function mountServiceOf(all: ReadonlyMap<number, Mounts>, isPeer: boolean): MountService {
  return {
    prefixes: async (context) => (await all.get(context)?.server())?.prefixes(isPeer) ?? [],
    locate: async (context, url) =>
      (await all.get(context)?.server())?.locate(url, isPeer) ?? { kind: 'outside' },
  };
}
