import { hashNumber, scramble } from './keys.ts';

/** Above this mean, `exp(-mean)` nears underflow, so a Poisson draw is made in parts. */
const POISSON_PART = 500;

/** A seeded generator (sfc32). Each partition draws from its own stream, so a rerun samples the same rows. */
export class Random {
  readonly #state: Int32Array;

  constructor(seed: number, stream = 0) {
    this.#state = Int32Array.of(hashNumber(seed), scramble(stream + 0x9e3779b9), 0x243f6a88, 1);
    for (let round = 0; round < 12; round++) this.next();
  }

  /** From 0 up to, but not including, 1. */
  next(): number {
    const state = this.#state;
    const b = state[1] as number;
    const c = state[2] as number;
    const counter = state[3] as number;
    const result = ((state[0] as number) + b + counter) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3] = counter + 1;
    return (result >>> 0) / 2 ** 32;
  }

  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    return Math.floor(this.next() * bound);
  }

  poisson(mean: number): number {
    let count = 0;
    for (let left = mean; left > 0; left -= POISSON_PART) {
      const threshold = Math.exp(-Math.min(left, POISSON_PART));
      for (let product = this.next(); product > threshold; product *= this.next()) count++;
    }
    return count;
  }
}

export function randomSeed(): number {
  return Math.floor(Math.random() * 2 ** 31);
}
