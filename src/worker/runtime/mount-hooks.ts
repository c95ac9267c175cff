/** The places where mounts reach into a worker. Their code is in `worker/mounts`, and comes with the first task that has any. */

import { TabclusterError } from '../../core/errors.ts';
import type { Importer } from '../../core/modules.ts';
import type { FromMounts, ToMounts } from '../protocol.ts';

export interface MountHooks {
  receive(message: ToMounts): void;
  fetch: typeof fetch;
  /** An `import()` of what is not in the importer's graph. */
  importUrl(specifier: string, importer: Importer): Promise<object>;
  /** Makes `import()` work in the text of a shipped function. */
  rewrite(text: string, url: string): string;
}

/** What the code of mounts is given. */
export interface MountHost {
  /** That code itself, for the workers that a package starts. */
  readonly code: string;
  readonly hasNetwork: boolean;
  /** The worker's own `fetch`. */
  readonly network: typeof fetch;
  post(message: FromMounts): void;
}

export let mounts: MountHooks | undefined;

export function outsideMounts(url: unknown): TabclusterError {
  const problem = `A task asked for ${String(url).slice(0, 500)}, which is under no prefix given to sc.broadcastFiles`;
  return new TabclusterError('BAD_INPUT', `${problem}, and is no file of an imported package.`);
}

/**
 * Wraps `fetch` at once, since a package may keep the function that it first finds.
 * @returns what takes the executor's messages about mounts
 */
export function hookMounts(host: Pick<MountHost, 'hasNetwork' | 'post'>): (message: ToMounts) => void {
  const { fetch } = globalThis;
  const network: typeof fetch = (input, init) =>
    fetch(input, init).catch((thrown: unknown) => {
      throw host.hasNetwork || !(thrown instanceof TypeError)
        ? thrown
        : outsideMounts((input as Request).url ?? input);
    });
  globalThis.fetch = (input, init) => (mounts?.fetch ?? network)(input, init);
  return (message) => {
    if (message.kind === 'mount' && message.code) {
      const module = { exports: {} as { install(host: MountHost): MountHooks } };
      new Function('module', message.code)(module);
      mounts = module.exports.install(Object.assign(host, { code: message.code, network }));
    }
    mounts?.receive(message);
  };
}
