/** XXH64. V8 compiles bigint arithmetic to machine words wherever `asUintN(64)` bounds its result. */

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_BYTES = 32;

function word(value: bigint): bigint {
  return BigInt.asUintN(64, value);
}

function rotated(value: bigint, bits: bigint): bigint {
  return word((value << bits) | (value >> (64n - bits)));
}

function round(lane: bigint, input: bigint): bigint {
  return word(rotated(word(lane + input * PRIME_2), 31n) * PRIME_1);
}

function ofStripes(bytes: DataView, end: number, seed: bigint): bigint {
  const lanes = BigUint64Array.of(seed + PRIME_1 + PRIME_2, seed + PRIME_2, seed, seed - PRIME_1);
  for (let at = 0; at < end; at += 8)
    lanes[(at >> 3) & 3] = round(lanes[(at >> 3) & 3] as bigint, bytes.getBigUint64(at, true));
  const sum = [1n, 7n, 12n, 18n].reduce((all, bits, lane) => all + rotated(lanes[lane] as bigint, bits), 0n);
  return lanes.reduce((hash, lane) => word((hash ^ round(0n, lane)) * PRIME_1 + PRIME_4), word(sum));
}

/** The hash, without a sign. */
export function xxhash64(bytes: DataView, length: number, seed: bigint): bigint {
  let at = length - (length % STRIPE_BYTES);
  let hash = word((at > 0 ? ofStripes(bytes, at, seed) : seed + PRIME_5) + BigInt(length));
  for (; at + 8 <= length; at += 8)
    hash = word(rotated(hash ^ round(0n, bytes.getBigUint64(at, true)), 27n) * PRIME_1 + PRIME_4);
  for (; at + 4 <= length; at += 4)
    hash = word(rotated(word(hash ^ (BigInt(bytes.getUint32(at, true)) * PRIME_1)), 23n) * PRIME_2 + PRIME_3);
  for (; at < length; at++)
    hash = word(rotated(word(hash ^ (BigInt(bytes.getUint8(at)) * PRIME_5)), 11n) * PRIME_1);
  hash = word((hash ^ (hash >> 33n)) * PRIME_2);
  hash = word((hash ^ (hash >> 29n)) * PRIME_3);
  return hash ^ (hash >> 32n);
}
