import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Utf8Check } from './utf8.ts';

const EDGES = [
  0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5,
];

function isAccepted(bytes: Uint8Array, cut: number): boolean {
  const check = new Utf8Check();
  const chunks = [bytes.subarray(0, cut), bytes.subarray(cut, cut + 1), bytes.subarray(cut + 1)];
  return chunks.every((chunk) => check.accepts(chunk)) && check.unfinished.length === 0;
}

test('every sequence of four bytes at the edges of their ranges is judged as Node judges it', () => {
  const misjudged: Uint8Array[] = [];
  for (let index = 0; index < 16 ** 4; index++) {
    const bytes = Uint8Array.from([0, 4, 8, 12], (shift) => EDGES[(index >> shift) & 15] as number);
    if (isAccepted(bytes, index % 5) !== isUtf8(bytes)) misjudged.push(bytes);
  }
  expect(misjudged).toEqual([]);
});

test('a damaged byte is found wherever it is, and wherever chunks end', () => {
  const texts = fc.array(fc.constantFrom('a', 'seventeen letters', 'é', '€', '😀'), { maxLength: 12 });
  const damage = fc.tuple(fc.nat(120), fc.constantFrom(...EDGES));
  fc.assert(
    fc.property(texts, damage, fc.nat(60), (parts, [at, code], cut) => {
      const bytes = new TextEncoder().encode(parts.join('')).fill(code, at, at + 1);
      return isAccepted(bytes, cut) === isUtf8(bytes);
    }),
    { seed: 20_010_101, numRuns: 5000 },
  );
});
