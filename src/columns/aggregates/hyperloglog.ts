/**
 * Approximate counts of distinct values, by HyperLogLog. The registers are those that Spark would have, and so are small
 * counts. Larger ones use Ertl's estimator, which needs no tables of bias.
 */

import { HASH_SEED, valueHash } from '../hashing/value-hash.ts';
import { xxhash64 } from '../hashing/xxhash64.ts';
import type { AggregateCall } from '../operators/aggregator.ts';
import { BINARY, type DataType } from '../types.ts';
import type { Fold } from './by-group.ts';

/** Up to this many values for each register, counting the empty registers is the better estimate. */
const LINEAR_COUNTING_LOAD = 400 / 512;

/** What the share of empty registers adds to the harmonic sum. */
function emptyTerm(share: number): number {
  let sum = share;
  for (let power = share * share, weight = 1; sum + power * weight !== sum; power *= power, weight *= 2)
    sum += power * weight;
  return sum;
}

function estimate(registers: Uint8Array): number {
  const { length } = registers;
  const empty = registers.reduce((count, rank) => count + Number(rank === 0), 0);
  const linear = length * Math.log(length / empty);
  if (linear <= LINEAR_COUNTING_LOAD * length) return linear;
  const sum = registers.reduce((all, rank) => (rank === 0 ? all : all + 2 ** -rank), 0);
  return (length * length) / (2 * Math.LN2) / (sum + length * emptyTerm(empty / length));
}

/** Its parameter is the number of a hash's bits that choose a register. */
export function hyperLogLog({ argumentTypes, parameters = [] }: AggregateCall): Fold<Uint8Array> {
  const bits = Number(parameters[0]);
  const hashOf = valueHash(argumentTypes[0] as DataType, xxhash64);
  const seed = BigInt(HASH_SEED);
  return {
    saved: [['registers', BINARY]],
    empty: () => new Uint8Array(2 ** bits),
    add(registers, value) {
      if (value === null) return registers;
      const hash = hashOf(value, seed);
      const high = Number(hash >> 32n);
      const zeros =
        high << bits ? Math.clz32(high << bits) : 32 - bits + Math.clz32(Number(hash & 0xffffffffn));
      const index = high >>> (32 - bits);
      registers[index] = Math.max(registers[index] as number, zeros + 1);
      return registers;
    },
    merge: (registers, [others]) =>
      registers.map((rank, index) => Math.max(rank, (others as Uint8Array)[index] as number)),
    save: (registers) => [registers.slice()],
    result: (registers) => Math.round(estimate(registers)),
    bytes: ({ length }) => length,
  };
}
