/** The driver's time. The simulation has its own. */
export interface Clock {
  now(): number;
  /** Calls `tick` a few times a second, until the function that it returns is called. */
  everyTick(tick: () => void): () => void;
}

const TICK_MS = 200;

export const realClock: Clock = {
  now: () => performance.now(),
  everyTick(tick) {
    const timer = setInterval(tick, TICK_MS);
    return () => clearInterval(timer);
  },
};
