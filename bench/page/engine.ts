import { createBLAKE3 } from 'hash-wasm';
import { Packr } from 'msgpackr';
import { loadHasher } from '../../src/blocks/hash.ts';
import { plainData } from '../../src/core/codec/plain.ts';
import { appendBatch, RecordWriter, readRecords } from '../../src/core/codec/records.ts';
import { createContext } from '../../src/index.ts';
import type { Sides } from './main.ts';

export async function pipeline({
  count,
  source,
}: {
  count: number;
  source: 'range' | 'array';
}): Promise<Sides> {
  const sc = await createContext({ workers: 1 });
  const numbers = Float64Array.from(
    { length: source === 'array' ? count : 0 },
    (_, index) => (index % 1000) / 4,
  );
  const input = source === 'range' ? sc.range(0, count, 1, 1) : sc.parallelize(numbers, 1);
  return {
    ours: () =>
      input
        .map((x) => x * 3)
        .filter((x) => (x & 1) === 0)
        .map((x) => x + 1)
        .sum(),
    rival: source === 'range' ? () => loopOverRange(count) : () => loopOverArray(numbers),
  };
}

function loopOverRange(count: number): number {
  let total = 0;
  for (let x = 0; x < count; x++) {
    const tripled = x * 3;
    if ((tripled & 1) === 0) total += tripled + 1;
  }
  return total;
}

function loopOverArray(numbers: Float64Array): number {
  let total = 0;
  for (let index = 0; index < numbers.length; index++) {
    const tripled = (numbers[index] as number) * 3;
    if ((tripled & 1) === 0) total += tripled + 1;
  }
  return total;
}

export async function tinyTasks({ tasks }: { tasks: number }): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  return { ours: () => sc.range(0, tasks, 1, tasks).count() };
}

export async function codec({ count }: { count: number }): Promise<Sides> {
  const records = Array.from({ length: count }, (_, id) => [
    `key-${id % 5000}`,
    { id, price: id / 8, tags: ['a', 'b'] },
  ]);
  // Structured cloning is the mode in which msgpackr keeps shared references, as the contract requires.
  const packr = new Packr({ structuredClone: true });
  return {
    ours() {
      const writer = new RecordWriter(plainData, 4 << 20);
      writer.addBatch(records);
      writer.flush();
      const copies: unknown[] = [];
      for (const block of writer.blocks)
        for (const batch of readRecords(block, plainData)) appendBatch(copies, batch);
      return [copies.length, copies.at(-1)];
    },
    rival() {
      const copies: unknown[] = packr.unpack(packr.pack(records));
      return [copies.length, copies.at(-1)];
    },
  };
}

export async function hash({ blocks }: { blocks: number }): Promise<Sides> {
  const inputs = Array.from({ length: blocks }, (_, block) => new Uint8Array(4 << 20).fill(block));
  const [hashOf, library] = await Promise.all([loadHasher(), createBLAKE3()]);
  return {
    ours: () => inputs.map(hashOf),
    rival: () => inputs.map((input) => library.init().update(input).digest('hex')),
  };
}
