/** Gathers the errors that nothing in the page handles: thrown in callbacks, or in promises that were dropped. */
export class StrayErrors {
  readonly caught: unknown[] = [];
  /** Rejects with the first one. */
  readonly first: Promise<never>;
  readonly #listening = new AbortController();
  #end: { marker: Promise<never>; resolve(): void } | undefined;

  constructor() {
    this.first = new Promise((_resolve, reject) => {
      const { signal } = this.#listening;
      const keep = (error: unknown) => {
        this.caught.push(error);
        reject(error);
      };
      const onRejection = (event: PromiseRejectionEvent) => {
        event.preventDefault();
        if (event.promise === this.#end?.marker) this.#end.resolve();
        else keep(event.reason);
      };
      addEventListener('error', (event) => keep(event.error ?? event.message), { signal });
      addEventListener('unhandledrejection', onRejection, { signal });
    });
    this.first.catch(() => {});
  }

  /** Stops listening, once the browser has reported every promise that is rejected by now. */
  async close(): Promise<void> {
    // A rejection may still be passing along a chain of promises.
    await new Promise((resolve) => setTimeout(resolve));
    // Rejections are reported in a later task and in order, so one more of them marks the end.
    await new Promise<void>((resolve) => {
      this.#end = { marker: Promise.reject(new Error('The end of a run.')), resolve };
    });
    this.#listening.abort();
  }
}
