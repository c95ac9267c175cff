import { TabclusterError } from '../../core/errors.ts';
import { restOfUrl } from '../../core/url-prefix.ts';
import type { FromMounts, MountAnswer, ToMounts } from '../protocol.ts';

/** An answer that did not fail. */
export type Found = Exclude<MountAnswer, { kind: 'failed' }>;

/** A worker's view of its task's mounts. It keeps no file that it was not started with: its executor does. */
export class MountedFiles {
  prefixes: readonly string[] = [];
  preloaded = new Map<string, MountAnswer>();
  readonly #waiting = new Map<number, (answer: MountAnswer) => void>();
  #requestCount = 0;

  constructor(readonly post: (message: FromMounts) => void) {}

  receive(message: ToMounts): void {
    switch (message.kind) {
      case 'mount':
        this.prefixes = message.prefixes;
        this.preloaded = new Map(message.preloaded);
        break;
      case 'drop-preloaded':
        this.preloaded.clear();
        break;
      case 'fetched':
        this.#waiting.get(message.id)?.(message.answer);
        this.#waiting.delete(message.id);
        break;
      default:
        message satisfies never;
    }
  }

  /** Whether it is worth asking for a URL, which must come from `normalUrl`. */
  covers(url: string | undefined): url is string {
    return url !== undefined && this.prefixes.some((prefix) => restOfUrl(url, prefix) !== undefined);
  }

  ask(url: string): Promise<MountAnswer> {
    return new Promise((resolve) => {
      const id = this.#requestCount++;
      this.#waiting.set(id, resolve);
      this.post({ kind: 'fetch', id, url });
    });
  }

  /** Rejects with the driver's reason if the file cannot be had. */
  async read(url: string): Promise<Found> {
    // Made before the wait, so that its stack has the line that asked.
    const { stack } = new Error();
    return unlessFailed(await this.ask(url), stack);
  }

  /** A worker cannot wait without shared memory. So it is ended, and its task starts again with the file at hand. */
  readNow(url: string): Found {
    const answer = this.preloaded.get(url);
    if (answer) return unlessFailed(answer);
    this.post({ kind: 'lacks', url });
    // The executor takes nothing more from this worker, whatever job code makes of the error.
    throw new Error(`${url} is on its way.`);
  }
}

function unlessFailed(answer: MountAnswer, stack?: string): Found {
  if (answer.kind !== 'failed') return answer;
  const error = answer.code ? new TabclusterError(answer.code, answer.message) : new Error(answer.message);
  if (stack) error.stack = `${error}\n${stack.replace(/^Error\n/, '')}`;
  throw error;
}
