/** Lets a Node process exit while the timer is set, as a page would. */
export function inBackground<Timer extends ReturnType<typeof setTimeout>>(timer: Timer): Timer {
  (timer as { unref?(): void }).unref?.();
  return timer;
}

/**
 * Measures how long the other end has been silent. It counts its own beats instead of reading a clock, so the time
 * for which this tab was asleep, blocked or at a breakpoint is held against nobody.
 */
export class Heartbeat {
  readonly #timer: ReturnType<typeof setInterval>;
  #silentBeats = 0;

  /** @param onBeat is given 0 at the first beat after `reset` */
  constructor(intervalMs: number, onBeat: (silentMs: number) => void) {
    this.#timer = inBackground(setInterval(() => onBeat(intervalMs * this.#silentBeats++), intervalMs));
  }

  /** Says that the other end was heard. */
  reset(): void {
    this.#silentBeats = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}

/** A hidden tab's timers fire no more often than this. */
const COUNTDOWN_STEP_MS = 1000;

/** Calls `onEnd` once this tab has been awake for that long, unless the function that it returns is called first. */
export function countDown(ms: number, onEnd: () => void): () => void {
  const stepMs = Math.min(ms, COUNTDOWN_STEP_MS);
  const heartbeat = new Heartbeat(stepMs, (passedMs) => {
    if (passedMs + stepMs < ms) return;
    heartbeat.stop();
    onEnd();
  });
  return () => heartbeat.stop();
}

/** Resolves after that long, or as soon as the signal aborts. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : ms);
    signal.addEventListener('abort', end);
  });
}
