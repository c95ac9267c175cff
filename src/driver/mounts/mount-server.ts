import { loadHasher } from '../../blocks/hash.ts';
import { contentTypeOf } from '../../core/content-type.ts';
import { TabclusterError } from '../../core/errors.ts';
import { type Located, PROJECT_URL } from '../../core/mounts.ts';
import type { ImportedModule } from '../../core/shipping/imports.ts';
import { normalUrl, restOfUrl } from '../../core/url-prefix.ts';
import type { BroadcastManager } from '../shared/broadcast-manager.ts';
import type { DriverBroadcast } from '../shared/driver-broadcast.ts';
import type { SharedVariables } from '../shared/shared-variables.ts';
import type { Payloads } from '../shipping/payloads.ts';
import { shownUrl } from './shown-url.ts';
import {
  type Content,
  type Mount,
  mountOf,
  mountsOfModule,
  type NamedMount,
  type SourceDependencies,
} from './sources.ts';

export interface MountServerDependencies extends SourceDependencies {
  payloads: Pick<Payloads, 'moduleForPeers'>;
  broadcasts: Pick<BroadcastManager, 'use'>;
  scope: SourceDependencies['scope'] & { readonly variables: Pick<SharedVariables, 'createBroadcast'> };
}

interface Mounted {
  readonly named: readonly NamedMount[];
  readonly modules: ReadonlySet<ImportedModule>;
}

/** A URL that the driver has read, and the hash of what it found. */
export type Fetched = [url: string, digest: string];

/** A file that has been read. Once a task has asked for it, its bytes are its broadcast's. */
interface Entry {
  readonly digest: string;
  content: Content | undefined;
  broadcast?: { shared: DriverBroadcast; type: string };
}

/** A URL under a mount. Several URLs may lead to one file, which has one `url` here. */
interface Route {
  readonly mount: Mount;
  readonly rest: string;
  readonly url: string;
}

const MISSING = 'missing';

/**
 * Decides what one context's tasks and peers get for a URL, and makes a broadcast of each file. It reads each once, so
 * all tasks see the same bytes. The URLs that it is asked for are not trusted.
 */
export class MountServer {
  /** In the order of reading. It only grows. */
  readonly fetched: Fetched[] = [];
  readonly #mounted: Mounted;
  readonly #deps: MountServerDependencies;
  readonly #closing = new AbortController();
  readonly #named = new Map<NamedMount, Mount>();
  readonly #ofModules = new WeakMap<ImportedModule, Mount[]>();
  /** By each mount's `identity`, and then by URL. A read that fails is not kept. */
  readonly #entries = new Map<unknown, Map<string, { reading: Promise<Entry>; entry?: Entry }>>();

  constructor(mounted: Mounted, deps: MountServerDependencies) {
    this.#mounted = mounted;
    this.#deps = deps;
  }

  async prefixes(isPeer: boolean): Promise<string[]> {
    const mounts = [...this.#namedMounts(), ...(await this.#moduleMounts(isPeer))];
    return [...new Set(mounts.flatMap(({ prefixes }) => prefixes))];
  }

  async locate(url: string, isPeer: boolean): Promise<Located> {
    const route = await this.#route(url, isPeer);
    if (!route) return { kind: 'outside' };
    this.#assertUsable(route.mount);
    const entry = await this.#read(route);
    this.#assertUsable(route.mount);
    if (entry.content) {
      const { bytes, type } = entry.content;
      const content = {
        name: shownUrl(route.url),
        bytes,
        needs: [],
        layout: 'value',
        isCaptured: false,
        isFetched: true,
      } as const;
      entry.broadcast = {
        shared: this.#deps.scope.variables.createBroadcast(content),
        type: contentTypeOf(route.url, type),
      };
      entry.content = undefined;
    }
    if (!entry.broadcast) return { kind: 'missing' };
    const { shared, type } = entry.broadcast;
    this.#deps.broadcasts.use(shared.record);
    return { kind: 'file', payload: shared.payload.id, type };
  }

  /** The hash of what a task would get for a URL, as in `fetched`. Undefined if the URL is under no mount. */
  async digestOf(url: string): Promise<string | undefined> {
    const route = await this.#route(url, false);
    if (!route) return undefined;
    // What was made of a destroyed prefix's files, such as a resource, may still be in use.
    if (route.mount.named?.destroyedAt)
      return this.#entries.get(route.mount.identity)?.get(route.url)?.entry?.digest;
    return (await this.#read(route)).digest;
  }

  /** Unpersists the broadcasts under a prefix, or destroys them if the prefix has been. */
  async release(named: NamedMount): Promise<void> {
    const { destroyedAt } = named;
    const entries = [...(this.#entries.get(named)?.values() ?? [])].flatMap(({ entry }) => entry ?? []);
    await Promise.all(
      entries.map((entry) => {
        if (destroyedAt === undefined) return entry.broadcast?.shared.unpersist();
        entry.content = undefined;
        return entry.broadcast?.shared.destroy(destroyedAt);
      }),
    );
  }

  /** Ends the downloads that are under way. The broadcasts are freed with the context's others. */
  close(reason: TabclusterError): void {
    this.#closing.abort(reason);
    this.#entries.clear();
  }

  #assertUsable({ named }: Mount): void {
    this.#closing.signal.throwIfAborted();
    if (named?.destroyedAt === undefined) return;
    throw new TabclusterError(
      'DESTROYED',
      `The files under ${shownUrl(named.prefix)} were destroyed at ${named.destroyedAt}, and cannot be fetched again. ` +
        'To free memory but keep them usable, call unpersist().',
    );
  }

  /** A prefix that the script named wins over a package's copy on a CDN, and then the longest, and then the latest. */
  async #route(given: string, isPeer: boolean): Promise<Route | undefined> {
    const url = normalUrl(given);
    if (url === undefined) return undefined;
    const named = routesTo(url, this.#namedMounts().reverse());
    const live = named.find(({ mount }) => mount.named?.destroyedAt === undefined);
    if (live && !url.startsWith(PROJECT_URL)) return live;
    const [own, ...others] = routesTo(url, await this.#moduleMounts(isPeer));
    if (own && others.some(({ mount, rest }) => rest === own.rest && mount.identity !== own.mount.identity)) {
      const problem = `${shownUrl(url)} stands for more than one file among the job's imports.`;
      throw new TabclusterError(
        'BAD_INPUT',
        `${problem} Name a package's exact version, or run from a folder further up.`,
      );
    }
    return own ?? live ?? named[0];
  }

  #namedMounts(): Mount[] {
    for (const named of this.#mounted.named)
      if (!this.#named.has(named)) this.#named.set(named, mountOf(named, this.#deps));
    return [...this.#named.values()];
  }

  async #moduleMounts(isPeer: boolean): Promise<Mount[]> {
    const shipped = [...this.#mounted.modules];
    const modules = isPeer
      ? await Promise.all(shipped.map((each) => this.#deps.payloads.moduleForPeers(each)))
      : shipped;
    return modules.flatMap((module) => {
      const mounts = this.#ofModules.get(module) ?? mountsOfModule(module, this.#deps);
      this.#ofModules.set(module, mounts);
      return mounts;
    });
  }

  #read({ mount, rest, url }: Route): Promise<Entry> {
    const entries = this.#entries.get(mount.identity) ?? new Map();
    this.#entries.set(mount.identity, entries);
    const known = entries.get(url);
    if (known) return known.reading;
    const reading = Promise.all([mount.read(rest, this.#closing.signal), loadHasher()]).then(
      ([content, hash]): Entry => {
        const digest = content ? hash(content.bytes) : MISSING;
        const entry = { digest, content: mount.named?.destroyedAt ? undefined : content };
        entries.set(url, { reading, entry });
        this.fetched.push([url, digest]);
        return entry;
      },
    );
    entries.set(url, { reading });
    reading.catch(() => entries.delete(url));
    return reading;
  }
}

/** From the longest prefix to the shortest. */
function routesTo(url: string, mounts: readonly Mount[]): Route[] {
  const routes = mounts.flatMap((mount) =>
    mount.prefixes.flatMap((prefix) => {
      const rest = restOfUrl(url, prefix);
      if (rest === undefined) return [];
      return { mount, rest, url: mount.prefixes[0] + (mount.heedsQuery ? rest : rest.replace(/\?.*/s, '')) };
    }),
  );
  const lacks = ({ mount, rest }: Route): number => Number(mount.lacks?.(rest) ?? false);
  return routes.sort((a, b) => a.rest.length - b.rest.length || lacks(a) - lacks(b));
}
