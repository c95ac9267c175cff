import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { sha256 } from './sha256.ts';

test("it agrees with Node's at every length around a block's end, and on a view into a larger buffer", () => {
  const bytes = Uint8Array.from({ length: 100_003 }, (_, index) => index * 131 + (index >> 8)).subarray(3);
  for (const length of [...Array(260).keys(), bytes.length]) {
    const part = bytes.subarray(0, length);
    expect(sha256(part), `${length} bytes`).toBe(createHash('sha256').update(part).digest('hex'));
  }
});
