type Timer = Parameters<typeof clearTimeout>[0];

export interface WatchedCallbacks {
  /** Whether any of them has yet to call job code back. */
  hasDueCallbacks(): boolean;
  /** Stops watching those that are due now, and the timers that their callbacks start. */
  excuseCallbacks(): void;
}

/** Wraps the worker's own timers and `fetch`. */
export function watchCallbacks(): WatchedCallbacks {
  const due = new Set<unknown>();
  let isInExcusedCallback = false;
  const { setTimeout, setInterval, clearTimeout, fetch } = globalThis;
  // In Node a timer is an object, and can be cleared by its number too.
  const watching = (start: typeof setTimeout | typeof setInterval) =>
    new Proxy(start, {
      apply(_start, _this, [callback, ms, ...values]) {
        const timer = start(() => {
          isInExcusedCallback = !due.has(Number(timer));
          if (start === setTimeout) due.delete(Number(timer));
          try {
            callback(...values);
          } finally {
            isInExcusedCallback = false;
          }
        }, ms);
        if (!isInExcusedCallback) due.add(Number(timer));
        return timer;
      },
    });
  const clear = (timer: Timer): void => {
    due.delete(Number(timer));
    clearTimeout(timer);
  };
  Object.assign(globalThis, {
    setTimeout: watching(setTimeout),
    setInterval: watching(setInterval),
    clearTimeout: clear,
    clearInterval: clear,
    fetch(...request: Parameters<typeof fetch>) {
      due.add(request);
      return fetch(...request).finally(() => due.delete(request));
    },
  });
  return { hasDueCallbacks: () => due.size > 0, excuseCallbacks: () => due.clear() };
}
