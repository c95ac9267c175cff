/** The timers and requests of job code that have yet to call back. */
export const dueCallbacks = new Set<unknown>();

/** Makes the worker's own timers and `fetch` keep `dueCallbacks` up to date. */
export function watchCallbacks(): void {
  const { setTimeout, setInterval, clearTimeout, fetch } = self;
  const watching =
    (start: (callback: () => void, ms?: number) => number) =>
    (callback: (...values: unknown[]) => void, ms?: number, ...values: unknown[]) => {
      const timer = start(() => {
        if (start === setTimeout) dueCallbacks.delete(timer);
        callback(...values);
      }, ms);
      dueCallbacks.add(timer);
      return timer;
    };
  const clear = (timer?: number): void => {
    dueCallbacks.delete(timer);
    clearTimeout(timer);
  };
  Object.assign(self, {
    setTimeout: watching(setTimeout),
    setInterval: watching(setInterval),
    clearTimeout: clear,
    clearInterval: clear,
    fetch(...request: Parameters<typeof fetch>) {
      dueCallbacks.add(request);
      return fetch(...request).finally(() => dueCallbacks.delete(request));
    },
  });
}
