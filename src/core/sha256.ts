/** SHA-256 (FIPS 180-4). A library's would take 2 kB more of what `createContext` loads. */

const BLOCK_BYTES = 64;
const ROUNDS = 64;

const PRIMES: number[] = [];
for (let candidate = 2; PRIMES.length < ROUNDS; candidate++)
  if (PRIMES.every((prime) => candidate % prime !== 0)) PRIMES.push(candidate);

/** The first 32 bits of a number's fraction. */
const fractionBits = (root: number): number => (root % 1) * 2 ** 32;
const FIRST_STATE = Int32Array.from(PRIMES.slice(0, 8), (prime) => fractionBits(Math.sqrt(prime)));
const ROUND_CONSTANTS = Int32Array.from(PRIMES, (prime) => fractionBits(Math.cbrt(prime)));

const schedule = new Int32Array(ROUNDS);
const rotate = (word: number, bits: number): number => (word >>> bits) | (word << (32 - bits));

/** Destructuring the state as a list, and not by index, made this three times as slow. */
function addBlocks(state: Int32Array, bytes: Uint8Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    let { 0: a = 0, 1: b = 0, 2: c = 0, 3: d = 0, 4: e = 0, 5: f = 0, 6: g = 0, 7: h = 0 } = state;
    for (let round = 0; round < ROUNDS; round++) {
      if (round < 16) schedule[round] = view.getInt32(start + 4 * round);
      else {
        const early = schedule[round - 15] as number;
        const late = schedule[round - 2] as number;
        schedule[round] =
          (schedule[round - 16] as number) +
          (rotate(early, 7) ^ rotate(early, 18) ^ (early >>> 3)) +
          (schedule[round - 7] as number) +
          (rotate(late, 17) ^ rotate(late, 19) ^ (late >>> 10));
      }
      const mixed =
        h +
        (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) +
        ((e & f) ^ (~e & g)) +
        (ROUND_CONSTANTS[round] as number) +
        (schedule[round] as number);
      h = g;
      g = f;
      f = e;
      e = (d + mixed) | 0;
      d = c;
      c = b;
      b = a;
      a = (mixed + (rotate(b, 2) ^ rotate(b, 13) ^ rotate(b, 22)) + ((b & c) ^ (b & d) ^ (c & d))) | 0;
    }
    const words = [a, b, c, d, e, f, g, h];
    for (let index = 0; index < 8; index++) (state[index] as number) += words[index] as number;
  }
}

/** The digest, in hexadecimal. */
export function sha256(bytes: Uint8Array): string {
  const state = FIRST_STATE.slice();
  const rest = bytes.length % BLOCK_BYTES;
  // The rest is followed by a 1 bit, zeros, and the length in bits.
  const last = new Uint8Array(rest + 9 > BLOCK_BYTES ? 2 * BLOCK_BYTES : BLOCK_BYTES);
  last.set(bytes.subarray(bytes.length - rest));
  last[rest] = 0x80;
  new DataView(last.buffer).setBigUint64(last.length - 8, BigInt(8 * bytes.length));
  addBlocks(state, bytes.subarray(0, bytes.length - rest));
  addBlocks(state, last);
  return Array.from(state, (word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
}
