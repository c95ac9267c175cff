/** With the next constant, silence is noticed after 4.5 to 5.4 s, or 6 s with a hidden tab's timers. */
export const PING_INTERVAL_MS = 900;
export const MAX_UNANSWERED_PINGS = 5;
/** A longer gap between two ticks means that this tab was not running. */
const PAUSE_MS = 2500;

export interface HeartbeatOptions {
  /** Whether silence would mean death just now. No pings are sent while it would not. */
  isWatching(): boolean;
  ping(): void;
  onSilence(): void;
}

/** Notices a silent other end. It counts pings and not time, so this tab's own pauses harm nobody. */
export class Heartbeat {
  readonly #options: HeartbeatOptions;
  readonly #timer = setInterval(() => this.#tick(), PING_INTERVAL_MS);
  #unanswered = 0;
  #tickedAt = Date.now();
  #wasLate = false;

  constructor(options: HeartbeatOptions) {
    this.#options = options;
  }

  heard(): void {
    this.#unanswered = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #tick(): void {
    // The wall clock, because the monotonic one may stand still while a machine sleeps.
    const now = Date.now();
    const isLate = now - this.#tickedAt > PAUSE_MS;
    // Late ticks in a row are a throttled timer and not a pause: messages were handled between them.
    if (isLate && !this.#wasLate) this.#unanswered = 0;
    this.#tickedAt = now;
    this.#wasLate = isLate;

    if (!this.#options.isWatching()) {
      this.#unanswered = 0;
    } else if (this.#unanswered < MAX_UNANSWERED_PINGS) {
      this.#unanswered++;
      this.#options.ping();
    } else {
      this.stop();
      this.#options.onSilence();
    }
  }
}
