import type { Environment } from './environment.ts';

/** A peer's tab and its link to the driver: where things can be delayed, doubled, frozen or lost. */
export class Tab {
  isUp = true;
  frozenUntil = 0;
  /** When the latest control message in each direction arrives. */
  readonly #arrivals = { up: 0, down: 0 };
  readonly #env: Environment;

  constructor(
    readonly id: string,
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
    this.#control('up', receive);
  }

  #act(action: () => void): void {
    const { clock } = this.#env;
    if (!this.isUp) return;
    if (clock.now() < this.frozenUntil) clock.at(this.frozenUntil, () => this.#act(action));
    else action();
  }

  #control(direction: 'up' | 'down', receive: () => void): void {
    const { clock, dice, conditions, counts } = this.#env;
    const arrival = Math.max(this.#arrivals[direction], clock.now() + this.#env.latency());
    this.#arrivals[direction] = arrival;
    clock.at(arrival, receive);
    if (!dice.chance(conditions.doubling)) return;
    counts['doubled messages']++;
    clock.at(arrival, receive);
  }
}
