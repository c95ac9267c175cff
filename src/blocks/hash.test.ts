import fc from 'fast-check';
import { blake3 } from 'hash-wasm';
import { expect, test } from 'vitest';
import { Random } from '../core/random.ts';
import { loadHasher } from './hash.ts';

const hashOf = await loadHasher();
const random = new Random(1);
const noise = new Uint8Array(5 << 20).map(() => random.below(256));

async function expectAgreement(bytes) {
  expect(hashOf(bytes), `${bytes.length} bytes`).toBe(await blake3(bytes));
}

test('agrees with hash-wasm around the end of every block of a chunk, and of every chunk up to 70', async () => {
  const ends = [
    ...Array.from({ length: 16 }, (_, block) => block * 64),
    ...Array.from({ length: 70 }, (_, chunk) => (chunk + 1) * 1024),
  ];
  for (const end of ends)
    for (const length of [end - 1, end, end + 1])
      await expectAgreement(noise.subarray(0, Math.max(0, length)));
});

test('agrees with hash-wasm on any view, whatever was hashed before', async () => {
  const property = fc.asyncProperty(fc.nat(100), fc.nat(600_000), (start, length) =>
    expectAgreement(noise.subarray(start, start + length)),
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('agrees with hash-wasm on an input that makes its memory grow', async () => {
  await expectAgreement(noise);
  await expectAgreement(noise.subarray(0, 4 << 20));
  await expectAgreement(new Uint8Array());
});
