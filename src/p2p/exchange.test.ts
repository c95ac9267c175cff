import { describe, expect, test } from 'vitest';
import { MIB } from '../core/limits.ts';
import { BlockExchange, type ExchangeEvent } from './exchange.ts';

// The simulation holds the exchange against faults. These are its choices by rate.

const [GOOD, SLOW] = [6e6, 0.5e6];
const BLOCKS = ['a', 'b', 'c'];

/** Gives a function that hands the exchange an event, and gives its commands as `peer < source: block`. */
function exchangeOf(rates: Record<string, number | null>): (event: ExchangeEvent) => string[] {
  const exchange = new BlockExchange(4 * MIB);
  const handle = (event: ExchangeEvent): string[] =>
    exchange.handle(event, 0).map(({ peer, source, hash }) => `${peer} < ${source}: ${hash}`);
  for (const [peer, bytesPerSecond] of Object.entries(rates)) {
    handle({ type: 'peer-joined', peer });
    handle({ type: 'rate-measured', peer, bytesPerSecond });
  }
  return handle;
}

const want = (peer: string, hashes = BLOCKS): ExchangeEvent => ({ type: 'blocks-wanted', peer, hashes });
const hold = (peer: string, hash: string): ExchangeEvent => ({ type: 'block-held', peer, hash });
const ALL_FROM_DRIVER = BLOCKS.map((hash) => `good < driver: ${hash}`);

describe('a slow peer', () => {
  test('gets one block at a time from the driver, and a good one does not wait for that', () => {
    const handle = exchangeOf({ good: GOOD, slow: SLOW });
    expect(handle(want('slow'))).toEqual(['slow < driver: a']);
    expect(handle(want('good')).sort()).toEqual(ALL_FROM_DRIVER);
    expect(handle(hold('good', 'b'))).toEqual(['slow < good: b']);
  });

  test('holds nobody up once its rate is known', () => {
    const handle = exchangeOf({ good: GOOD, slow: null });
    expect(handle(want('slow'))).toHaveLength(3);
    expect(handle(want('good'))).toEqual([]);
    expect(handle({ type: 'rate-measured', peer: 'slow', bytesPerSecond: SLOW })).toEqual(ALL_FROM_DRIVER);
  });

  test('serves one that is as slow, and not a good one', () => {
    const handle = exchangeOf({ good: GOOD, slow: SLOW, alike: 2 * SLOW });
    handle(hold('slow', 'a'));
    expect(handle(want('alike', ['a']))).toEqual(['alike < slow: a']);
    expect(handle(want('good', ['a']))).toEqual(['good < driver: a']);
  });
});

test('a suspect neither serves nor fetches until it is back', () => {
  const handle = exchangeOf({ good: GOOD, suspect: 0 });
  handle(hold('suspect', 'a'));
  expect(handle(want('suspect', ['b']))).toEqual([]);
  expect(handle(want('good', ['a']))).toEqual(['good < driver: a']);
  expect(handle({ type: 'rate-measured', peer: 'suspect', bytesPerSecond: GOOD })).toEqual([
    'suspect < driver: b',
  ]);
});
