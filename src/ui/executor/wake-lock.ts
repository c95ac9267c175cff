/** Keeps the screen on until the signal aborts, since a phone that sleeps stops its tabs. Plain http has no such lock. */
export function stayAwake(signal: AbortSignal): void {
  let lock: Promise<WakeLockSentinel | undefined> | undefined;
  const request = (): void => {
    if (!document.hidden) lock = navigator.wakeLock?.request('screen').catch(() => undefined);
  };
  // The browser takes the lock back whenever the tab is hidden.
  document.addEventListener('visibilitychange', request, { signal });
  signal.addEventListener('abort', () => void lock?.then((held) => held?.release()));
  request();
}
