/** The records of `zip` and `cartesian`. */

import { copyValue } from '../../core/codec/copy.ts';
import { TabclusterError } from '../../core/errors.ts';

export function* zipped(
  firsts: Iterator<unknown>,
  seconds: Iterator<unknown>,
  partition: number,
): Generator<unknown> {
  for (let count = 0; ; count++) {
    const first = firsts.next();
    const second = seconds.next();
    if (first.done && second.done) return;
    if (first.done || second.done) {
      const sizes = `partition ${partition} has ${count} on the ${first.done ? 'left' : 'right'} and more on the other`;
      throw new TabclusterError(
        'BAD_INPUT',
        `zip needs as many records on both sides of each partition, but ${sizes}.`,
      );
    }
    yield [first.value, second.value];
  }
}

/** Each pair has its own copies, so that changing one pair changes no other. */
export function* product(firsts: unknown[], seconds: unknown[]): Generator<unknown> {
  for (const first of firsts) for (const second of seconds) yield [copyValue(first), copyValue(second)];
}
