import { type Conditions, noOccurrences } from './conditions.ts';
import type { Dice } from './dice.ts';
import { VirtualClock } from './virtual-clock.ts';

/** The longest that a delayed message takes. */
export const MAX_DELAY_MS = 4000;

/** What all parts of one simulated world share: its time, its chance, its conditions and its counts. */
export class Environment {
  readonly clock = new VirtualClock();
  readonly counts = noOccurrences();

  constructor(
    readonly dice: Dice,
    public conditions: Conditions,
  ) {}

  /** Draws how long one message takes. */
  latency(): number {
    const isDelayed = this.dice.chance(this.conditions.delay);
    if (isDelayed) this.counts['delayed messages']++;
    return this.dice.between(0.1, 1) * (isDelayed ? MAX_DELAY_MS : this.conditions.latencyMs);
  }
}
