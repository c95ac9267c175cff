type Timer = Parameters<typeof clearTimeout>[0];

/**
 * Wraps the worker's own timers and `fetch`.
 * @returns a function that says whether any of them has yet to call job code back
 */
export function watchCallbacks(): () => boolean {
  const due = new Set<unknown>();
  const { setTimeout, setInterval, clearTimeout, fetch } = globalThis;
  // In Node a timer is an object, and can be cleared by its number too.
  const watching = (start: typeof setTimeout | typeof setInterval) =>
    new Proxy(start, {
      apply(_start, _this, [callback, ms, ...values]) {
        const timer = start(() => {
          if (start === setTimeout) due.delete(Number(timer));
          callback(...values);
        }, ms);
        due.add(Number(timer));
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
  return () => due.size > 0;
}
