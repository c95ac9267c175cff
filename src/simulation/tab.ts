import type { World } from './world.ts';

/** A peer's tab and its link to the driver: where things can be delayed, doubled, frozen or lost. */
export class Tab {
  isUp = true;
  frozenUntil = 0;
  /** When the latest control message in each direction arrives. */
  readonly #arrivals = { up: 0, down: 0 };
  readonly #world: World;

  constructor(
    readonly id: string,
    world: World,
  ) {
    this.#world = world;
  }

  /** Does something in this tab: later if it is frozen then, and never if it is gone. */
  after(delayMs: number, action: () => void): void {
    this.#world.timeline.after(delayMs, () => this.#act(action));
  }

  /** Sends the tab a control message. Those keep their order, as on a real link. */
  down(receive: () => void): void {
    this.#control('down', () => this.#act(receive));
  }

  up(receive: () => void): void {
    this.#control('up', receive);
  }

  #act(action: () => void): void {
    const { timeline } = this.#world;
    if (!this.isUp) return;
    if (timeline.now() < this.frozenUntil) timeline.at(this.frozenUntil, () => this.#act(action));
    else action();
  }

  #control(direction: 'up' | 'down', receive: () => void): void {
    const { timeline, dice, conditions, counts } = this.#world;
    const arrival = Math.max(this.#arrivals[direction], timeline.now() + this.#world.latency());
    this.#arrivals[direction] = arrival;
    timeline.at(arrival, receive);
    if (!dice.chance(conditions.doubling)) return;
    counts['doubled messages']++;
    timeline.at(arrival, receive);
  }
}
