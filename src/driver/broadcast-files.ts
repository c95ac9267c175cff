import { PROJECT_URL } from '../core/mounts.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import { badArgument } from './arguments.ts';
import type { Mounts } from './mounts/mounts.ts';
import type { NamedMount } from './mounts/sources.ts';
import { callerPlace } from './shared/caller.ts';

/** The files that tasks can fetch under one URL prefix. Each becomes a broadcast when a task first asks for it. */
export class BroadcastFiles {
  readonly #mounts: Mounts;
  readonly #mount: NamedMount;

  /** @internal */
  constructor(mounts: Mounts, prefix: string | URL, sources: NamedMount['sources']) {
    const isPath = /^\/(?!\/)/.test(String(prefix));
    const url = isPath || URL.canParse(prefix) ? new URL(prefix, PROJECT_URL) : undefined;
    if (!url || !(isPath || /^https?:$/.test(url.protocol)) || url.username || url.password || url.hash)
      throw badArgument(
        'The prefix of broadcastFiles',
        'an http(s) URL with no password or fragment, or a path from /',
        String(prefix).replace(/\/\/[^/]*@/, '//…@'),
      );
    this.#mounts = mounts;
    this.#mount = { prefix: url.href, sources };
    mounts.named.push(this.#mount);
  }

  /** @internal */
  get [LINK](): ValueLink {
    return { kind: 'refused', what: 'the handle of broadcastFiles', advice: 'A task fetches the URLs.' };
  }

  /** Frees the executors' memory. A later task gets the same files again, from its cache if it has one. */
  async unpersist(): Promise<void> {
    await (await this.#mounts.server()).release(this.#mount);
  }

  /** Frees every copy, those in the executors' caches too. Any later request under the prefix is an error. */
  destroy(): Promise<void> {
    this.#mount.destroyedAt ??= callerPlace(new Error());
    return this.unpersist();
  }
}
