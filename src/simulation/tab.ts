import type { Environment } from './environment.ts';

/** The speed of a tab's link to the driver. */
export interface SimulatedLink {
  readonly roundTripMs: number;
  readonly bytesPerMs: number;
}

/** A page and its link to the driver: where things can be delayed, doubled, frozen or lost. */
export class Tab {
  isUp = true;
  /** Set once the driver has given up this page's link, and takes nothing more from it. */
  isAbandoned = false;
  frozenUntil = 0;
  /** Until then the link carries nothing. What was sent arrives afterwards, in order. */
  cutUntil = 0;
  /** When the latest control message in each direction arrives. */
  readonly #arrivals = { up: 0, down: 0 };
  /** When the link is next free for bulk data in each direction. */
  readonly #freeAt = { up: 0, down: 0 };
  readonly #env: Environment;

  /** @param link undefined for the driver's own tab, whose messages take no time */
  constructor(
    readonly id: string,
    readonly link: SimulatedLink | undefined,
    env: Environment,
  ) {
    this.#env = env;
  }

  /** Does something in this tab: later if it is frozen then, and never if it is gone. */
  after(delayMs: number, action: () => void): void {
    this.#env.clock.after(delayMs, () => this.#act(action));
  }

  /** Sends the tab a control message. Those keep their order, as on a real link. */
  down(receive: () => void): void {
    this.#control('down', () => this.#act(receive));
  }

  up(receive: () => void): void {
    this.#control('up', () => this.isAbandoned || receive());
  }

  /** How long that many bytes take on the link, behind those that were sent before. */
  transferMs(direction: 'up' | 'down', bytes: number): number {
    if (!this.link || bytes === 0) return 0;
    const now = this.#env.clock.now();
    this.#freeAt[direction] =
      Math.max(now, this.cutUntil, this.#freeAt[direction]) + bytes / this.link.bytesPerMs;
    return this.#freeAt[direction] - now;
  }

  #act(action: () => void): void {
    const { clock } = this.#env;
    if (!this.isUp) return;
    if (clock.now() < this.frozenUntil) clock.at(this.frozenUntil, () => this.#act(action));
    else action();
  }

  #control(direction: 'up' | 'down', receive: () => void): void {
    const { clock, dice, conditions, counts } = this.#env;
    const delayMs = this.link ? this.link.roundTripMs / 2 + this.#env.latency() : 0;
    const arrival = Math.max(this.#arrivals[direction], Math.max(clock.now(), this.cutUntil) + delayMs);
    this.#arrivals[direction] = arrival;
    clock.at(arrival, receive);
    if (!dice.chance(conditions.doubling)) return;
    counts['doubled messages']++;
    clock.at(arrival, receive);
  }
}
