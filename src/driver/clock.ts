/** The driver's time. The simulation has its own. */
export interface Clock {
  now(): number;
  after(delayMs: number, action: () => void): void;
  /** Calls `tick` a few times a second, until the function that it returns is called. */
  everyTick(tick: () => void): () => void;
}

const TICK_MS = 200;

export const realClock: Clock = {
  now: () => performance.now(),
  after: (delayMs, action) => void setTimeout(action, delayMs),
  everyTick(tick) {
    const timer = setInterval(tick, TICK_MS);
    return () => clearInterval(timer);
  },
};
