/** Adds the columns whose values follow from a row's place in its partition, so that a retry gives the same. */

import type { ColumnBatch } from '../batch.ts';
import { columnOf } from '../builder.ts';
import type { Call } from '../expression.ts';
import { murmur3 } from '../hashing/murmur3.ts';
import { type Long, toLong, type Value } from '../types.ts';
import type { Batches } from './rows.ts';

/** An id has its partition's number above this many bits of the row's. */
const ROW_BITS = 33n;
/** The seed with which Spark hashes the seeds of its generators. */
const SEED_OF_SEEDS = 0x3c074a61;

/** Spark's generator, a xorshift of 64 bits that are held as two halves. A seed gives the numbers that it gives there. */
class XorShift {
  #high: number;
  #low: number;
  #spareGaussian: number | undefined;

  constructor(seed: bigint) {
    const bytes = new DataView(new ArrayBuffer(8));
    bytes.setBigInt64(0, seed);
    this.#low = murmur3(bytes, 8, SEED_OF_SEEDS);
    this.#high = murmur3(bytes, 8, this.#low);
  }

  /** Up to 31 random bits. */
  bits(count: number): number {
    const high = this.#high ^ ((this.#high << 21) | (this.#low >>> 11));
    const low = this.#low ^ (this.#low << 21) ^ (high >>> 3);
    this.#high = high ^ ((high << 4) | (low >>> 28));
    this.#low = low ^ (low << 4);
    return this.#low & (2 ** count - 1);
  }

  uniform(): number {
    return (this.bits(26) * 2 ** 27 + this.bits(27)) / 2 ** 53;
  }

  /** Marsaglia's polar method, which makes two at a time. */
  gaussian(): number {
    const spare = this.#spareGaussian;
    this.#spareGaussian = undefined;
    if (spare !== undefined) return spare;
    for (;;) {
      const [x, y] = [2 * this.uniform() - 1, 2 * this.uniform() - 1];
      const square = x * x + y * y;
      if (square >= 1 || square === 0) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      this.#spareGaussian = y * scale;
      return x * scale;
    }
  }
}

function uuids(seed: bigint): () => string {
  // One generator's 64 bits of state would be too few, so two take turns.
  const [a, b] = [new XorShift(seed), new XorShift(~seed)];
  const group = (random: XorShift, bits = 16, mark = 0) =>
    (mark | random.bits(bits)).toString(16).padStart(4, '0');
  return () =>
    `${group(a)}${group(b)}-${group(a)}-${group(b, 12, 0x4000)}-${group(a, 14, 0x8000)}-${group(b)}${group(a)}${group(b)}`;
}

const GENERATORS: Readonly<Record<string, (partition: number, seed: bigint) => () => Value>> = {
  spark_partition_id: (partition) => () => partition,
  monotonically_increasing_id(partition) {
    let next = BigInt(partition) << ROW_BITS;
    return () => toLong(next++);
  },
  rand(partition, seed) {
    const random = new XorShift(seed + BigInt(partition));
    return () => random.uniform();
  },
  randn(partition, seed) {
    const random = new XorShift(seed + BigInt(partition));
    return () => random.gaussian();
  },
  uuid: (partition, seed) => uuids(seed ^ (BigInt(partition) << ROW_BITS)),
};

/** Whether a function's value depends on where its row stands. */
export function isGenerated(name: string): boolean {
  return Object.hasOwn(GENERATORS, name);
}

export async function* generate(
  calls: readonly Call[],
  partition: number,
  input: Batches,
): AsyncGenerator<ColumnBatch> {
  const sources = calls.map(({ name, type, args: [seed] }) => {
    const start = GENERATORS[name] as (typeof GENERATORS)[string];
    return { type, next: start(partition, BigInt(seed?.kind === 'literal' ? (seed.value as Long) : 0)) };
  });
  for await (const { length, columns } of input) {
    const added = sources.map(({ type, next }) => columnOf(type, Array.from({ length }, next)));
    yield { length, columns: [...columns, ...added] };
  }
}
