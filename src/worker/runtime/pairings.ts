/** The records of `zip`, `cartesian` and the joins. */

import { copyValue } from '../../core/codec/copy.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { JoinKind } from '../../core/task.ts';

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

const MISSING = [null];

/** What appears in several records is copied for all but the last, so that changing one changes no other. */
export function* joined(
  how: JoinKind,
  keys: unknown[],
  groups: (unknown[] | undefined)[][],
): Generator<unknown> {
  const keepsLeft = how === 'left' || how === 'full';
  const keepsRight = how === 'right' || how === 'full';
  for (let slot = 0; slot < keys.length; slot++) {
    const key = keys[slot];
    const left = groups[0]?.[slot];
    const right = groups[1]?.[slot];
    if (how === 'cogroup') yield [key, groups.map((side) => side[slot] ?? [])];
    else if (how === 'intersect') {
      if (left && right) yield key;
    } else if (how === 'subtract') {
      if (left && !right) for (const value of left) yield [copyValue(key), value];
    } else if ((left || keepsRight) && (right || keepsLeft)) {
      const [firsts, seconds] = [left ?? MISSING, right ?? MISSING];
      for (let row = 0; row < firsts.length; row++) {
        for (let column = 0; column < seconds.length; column++) {
          const first = column === seconds.length - 1 ? firsts[row] : copyValue(firsts[row]);
          const second = row === firsts.length - 1 ? seconds[column] : copyValue(seconds[column]);
          yield [copyValue(key), [first, second]];
        }
      }
    }
  }
}
