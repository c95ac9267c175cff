const MIN_PAUSE_MS = 250;
const MAX_PAUSE_MS = 2000;
/** The pause after a drawing is this many times what it cost, which holds drawing to 2% of the driver's thread. */
const PAUSE_PER_COST = 50;

/** Throttles redrawing, so that the dashboard does not slow a job, and draws nothing while it is out of sight. */
export class RedrawThrottle {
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

  /** Asks for a redraw. Every event calls this, so all but the first call in a pause do next to nothing. */
  readonly request = (): void => {
    this.#isStale = true;
    if (!this.#cancelWait) this.resume();
  };

  /** Draws now if a redraw was asked for while the dashboard was out of sight. */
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
    // A timer set in an animation frame fires after its layout and paint, so the measured cost includes those.
    this.#wait(0, () => {
      const costMs = performance.now() - start;
      // The cheaper of the last two drawings sets the pause, since one slow drawing says little about the next.
      this.#pause(Math.min(Math.min(costMs, this.#lastCostMs) * PAUSE_PER_COST, MAX_PAUSE_MS));
      this.#lastCostMs = costMs;
    });
    this.#draw();
  }

  /** Waits before the next drawing. A long pause is cut short once no job is running. */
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
