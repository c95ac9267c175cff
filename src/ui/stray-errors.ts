import { deferred } from '../core/deferred.ts';
import type { Platform } from '../platform/platform.ts';

/** Gathers the errors that nothing in a script handles: thrown in callbacks, or in promises that were dropped. */
export class StrayErrors {
  readonly caught: unknown[] = [];
  /** Rejects with the first stray error. */
  readonly first: Promise<never>;
  readonly #listening = new AbortController();
  readonly #endMarker = new Error('The end of a run.');
  readonly #ended = deferred();

  constructor(platform: Pick<Platform, 'watchUncaught'>) {
    this.first = new Promise((_resolve, reject) => {
      const onError = (error: unknown): void => {
        this.caught.push(error);
        reject(error);
      };
      const onRejection = (reason: unknown): void =>
        reason === this.#endMarker ? this.#ended.resolve() : onError(reason);
      platform.watchUncaught({ onError, onRejection }, this.#listening.signal);
    });
    this.first.catch(() => {});
  }

  /** Stops listening, once every promise that is rejected by now has been reported. */
  async close(): Promise<void> {
    // A rejection may still be passing along a chain of promises.
    await new Promise((resolve) => setTimeout(resolve));
    // Rejections are reported in a later task and in order, so one more of them marks the end.
    void Promise.reject(this.#endMarker);
    await this.#ended.promise;
    this.#listening.abort();
  }
}
