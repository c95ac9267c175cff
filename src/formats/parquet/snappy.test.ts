import fc from 'fast-check';
import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { expect, test } from 'vitest';
import { decompressSnappy } from './snappy.ts';

/** Stretches that repeat at every distance from 1 to 40, between literals of every length. */
const data = fc
  .array(
    fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 40, size: 'max' }), fc.integer({ min: 1, max: 12 })),
    { minLength: 1, maxLength: 30, size: 'max' },
  )
  .map((parts) =>
    Uint8Array.from(
      parts.flatMap(([bytes, times]) =>
        Array(times)
          .fill([...bytes])
          .flat(),
      ),
    ),
  );

test('gives back what a library compressed', () => {
  fc.assert(
    fc.property(data, (bytes) => {
      expect(decompressSnappy(snappyCompress(bytes), bytes.length).join()).toBe(bytes.join());
    }),
    { seed: 1 },
  );
});

test('refuses damaged data, or reads it as a library does', () => {
  let refused = 0;
  fc.assert(
    fc.property(data, fc.nat(), fc.nat(255), (bytes, place, byte) => {
      const damaged = snappyCompress(bytes).slice();
      damaged[place % Math.min(damaged.length, 50)] = byte;
      let ours: string;
      try {
        ours = decompressSnappy(damaged, bytes.length).join();
      } catch {
        refused++;
        return;
      }
      const theirs = new Uint8Array(bytes.length);
      snappyUncompress(damaged, theirs);
      expect(ours).toBe(theirs.join());
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(refused).toBeGreaterThan(10);
});

test.each([
  ['a copy from before the start', [5, 0, 7, 1, 2]],
  ['a copy from no distance', [5, 0, 7, 1, 0]],
  ['a literal that is cut off', [5, 16, 1, 2]],
  ['a literal of 2³² bytes', [5, 252, 255, 255, 255, 255]],
  ['too few bytes', [5, 0, 7]],
])('refuses %s', (_, bytes) => {
  expect(() => decompressSnappy(Uint8Array.from(bytes), 5)).toThrow('not valid Snappy');
});
