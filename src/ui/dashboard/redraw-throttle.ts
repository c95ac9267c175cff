const MIN_PAUSE_MS = 250;
const MAX_PAUSE_MS = 2000;
/** The pause after a drawing is this many times what it cost, which holds drawing to 2% of the driver's thread. */
const PAUSE_PER_COST = 50;

/** Draws when asked to, but seldom enough not to slow a job, and never while nobody can see it. */
export class Pacer {
  #isStale = false;
  #lastCostMs = 0;
  #cancelWait: (() => void) | undefined;
  readonly #draw: () => void;
  readonly #isVisible: () => boolean;
  readonly #isJobRunning: () => boolean;

  constructor(draw: () => void, isVisible: () => boolean, isJobRunning: () => boolean) {
    this.#draw = draw;
    this.#isVisible = isVisible;
    this.#isJobRunning = isJobRunning;
  }

  /** It is called for every event, so all but the first call of a pause do next to nothing. */
  readonly request = (): void => {
    this.#isStale = true;
    if (!this.#cancelWait) this.resume();
  };

  /** Catches up on what was asked for while it could not be seen. */
  readonly resume = (): void => {
    if (this.#cancelWait || !this.#isStale || !this.#isVisible()) return;
    const frame = requestAnimationFrame(() => this.#drawNow());
    this.#cancelWait = () => cancelAnimationFrame(frame);
  };

  stop(): void {
    this.#cancelWait?.();
    this.#cancelWait = () => {};
  }

  #drawNow(): void {
    const start = performance.now();
    this.#isStale = false;
    // A timer set in a frame fires after that frame's layout and paint, so those are part of the cost.
    this.#wait(0, () => {
      const costMs = performance.now() - start;
      // One slow drawing, such as the first, says little about the next.
      this.#pause(Math.min(Math.min(costMs, this.#lastCostMs) * PAUSE_PER_COST, MAX_PAUSE_MS));
      this.#lastCostMs = costMs;
    });
    this.#draw();
  }

  /** A long pause is cut short once there is no job to slow. */
  #pause(ms: number): void {
    this.#wait(MIN_PAUSE_MS, () => {
      if (ms > MIN_PAUSE_MS && this.#isJobRunning()) this.#pause(ms - MIN_PAUSE_MS);
      else this.resume();
    });
  }

  #wait(ms: number, then: () => void): void {
    const timer = setTimeout(() => {
      this.#cancelWait = undefined;
      then();
    }, ms);
    this.#cancelWait = () => clearTimeout(timer);
  }
}
