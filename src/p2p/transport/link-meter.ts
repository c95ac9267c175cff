import { costOf, MAX_PAYLOAD_BYTES } from './frames.ts';

/** One frame can be on the wire while the ack of another comes back. */
const MIN_WINDOW_BYTES = 2 * costOf(MAX_PAYLOAD_BYTES);
/** A window of more than one round trip's bytes lets the rate rise when the network has more to give. */
const WINDOW_GAIN = 1.15;
/** The window also covers a pause of this length in either tab's thread, such as for hashing a block. */
const WINDOW_SLACK_MS = 15;
/** A browser's clock may be this coarse. */
const CLOCK_STEP_MS = 1;
/** The round trip that is reported is the least of so many pings. */
const RECENT_ROUND_TRIPS = 8;
/** The window goes by half a minute of pings, since another program's download delays them all while it lasts. */
const KEPT_ROUND_TRIPS = 60;
/** The rate is the best of two periods of this length in which the network, and not the sender, set the pace. */
const RATE_PERIOD_MS = 2000;

/** The state of a link when a frame left. */
export interface Departure {
  readonly deliveredBytes: number;
  readonly deliveredAt: number;
  readonly sentAt: number;
  /** When the frame that had last been delivered was sent. */
  readonly deliveredSentAt: number;
  readonly wasWindowFull: boolean;
}

/**
 * Measures a link's round trip and rate, as TCP BBR does, and sizes its window from the two. A larger window would
 * only fill the network's queue: pings would wait there, and WebRTC is slow to recover from what the queue drops.
 */
export class LinkMeter {
  readonly #roundTrips: number[] = [];
  #deliveredBytes = 0;
  #deliveredAt = performance.now();
  #deliveredSentAt = this.#deliveredAt;
  #sentAt = 0;
  #leastRoundTripMs = 0;
  /** In bytes a millisecond. */
  #rates = { current: 0, previous: 0 };
  #periodMs = 0;

  get deliveredBytes(): number {
    return this.#deliveredBytes;
  }

  get roundTripMs(): number | null {
    return this.#roundTrips.length > 0 ? Math.min(...this.#roundTrips.slice(-RECENT_ROUND_TRIPS)) : null;
  }

  /** 0 until data has been acknowledged. */
  get bytesPerMs(): number {
    return Math.max(this.#rates.current, this.#rates.previous);
  }

  get windowBytes(): number {
    return MIN_WINDOW_BYTES + this.bytesPerMs * (WINDOW_GAIN * this.#leastRoundTripMs + WINDOW_SLACK_MS);
  }

  /** @param wasIdle false if the ping may have waited behind the link's own data, so that it is only an upper bound */
  noteRoundTrip(ms: number, wasIdle: boolean): void {
    if (!wasIdle && ms >= (this.roundTripMs ?? Number.POSITIVE_INFINITY)) return;
    if (this.#roundTrips.push(ms) > KEPT_ROUND_TRIPS) this.#roundTrips.shift();
    this.#leastRoundTripMs = Math.min(...this.#roundTrips);
  }

  noteSent(isWindowFull: boolean): Departure {
    const now = performance.now();
    // The time for which the link had nothing to send is no part of its rate.
    const restedMs = now - Math.max(this.#sentAt, this.#deliveredAt);
    if (!isWindowFull && restedMs > 2 * (this.roundTripMs ?? 0) + WINDOW_SLACK_MS) {
      this.#deliveredAt = now;
      this.#deliveredSentAt = now;
    }
    this.#sentAt = now;
    return {
      deliveredBytes: this.#deliveredBytes,
      deliveredAt: this.#deliveredAt,
      sentAt: now,
      deliveredSentAt: this.#deliveredSentAt,
      wasWindowFull: isWindowFull,
    };
  }

  /** @param departure that of the last frame among the bytes */
  noteDelivered(bytes: number, departure: Departure): void {
    const now = performance.now();
    if (departure.wasWindowFull) this.#periodMs += now - this.#deliveredAt;
    this.#deliveredBytes += bytes;
    this.#deliveredAt = now;
    this.#deliveredSentAt = departure.sentAt;
    if (this.#periodMs > RATE_PERIOD_MS) {
      this.#rates = { current: 0, previous: this.#rates.current };
      this.#periodMs = 0;
    }
    // Acks come in a rush after a pause in either tab, so bytes count as no faster than they were sent either.
    const spanMs = Math.max(
      now - departure.deliveredAt,
      departure.sentAt - departure.deliveredSentAt,
      CLOCK_STEP_MS,
    );
    const rate = (this.#deliveredBytes - departure.deliveredBytes) / spanMs;
    this.#rates.current = Math.max(this.#rates.current, rate);
  }
}
