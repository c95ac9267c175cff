import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Random } from '../core/random.ts';
import { assemble, compress, decompressInto, sealBlocks } from './block.ts';
import { countBlocks } from './block-count.ts';
import { loadHasher } from './hash.ts';
import { toPostable, toShareable } from './shareable.ts';

function noise(length: number): Uint8Array {
  const random = new Random(1);
  return new Uint8Array(length).map(() => random.below(256));
}

const hashOf = await loadHasher();

describe('blocks', () => {
  test('give any payload back, in whatever order they arrive', async () => {
    const property = fc.asyncProperty(
      fc.uint8Array({ maxLength: 600, max: 3, size: 'max' }),
      fc.integer({ min: 32, max: 300 }),
      fc.scheduler(),
      async (raw, blockSize, arrivals) => {
        const blocks = await sealBlocks(raw, blockSize);
        expect(blocks).toHaveLength(countBlocks(raw.length, blockSize));
        const whole = assemble(blocks, ({ stored }) => arrivals.schedule(Promise.resolve(stored)));
        await arrivals.waitIdle();
        expect(await whole).toEqual(raw);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test('are one for an empty payload', async () => {
    const blocks = await sealBlocks(new Uint8Array(), 64);
    expect(blocks).toMatchObject([{ rawBytes: 0 }]);
    expect(await assemble(blocks, ({ stored }) => stored)).toHaveLength(0);
  });

  test('are named by the hash of their stored bytes, so equal pieces share a name', async () => {
    const blocks = await sealBlocks(new Uint8Array(300).fill(1, 100, 200), 100);
    const hashes = blocks.map(({ hash }) => hash);
    expect(hashes).toEqual(blocks.map(({ stored }) => hashOf(stored)));
    expect(hashes.map((hash) => hashes.indexOf(hash))).toEqual([0, 1, 0]);
  });

  test.each([1000, 300_000])(
    'of %i bytes shrink when they can, and else stay as they are',
    async (length) => {
      const repetitive = new Uint8Array(length).map((_, index) => index % 7);
      const stored = await compress(repetitive);
      const restored = new Uint8Array(length);
      await decompressInto(stored, restored);
      expect(hashOf(restored)).toBe(hashOf(repetitive));
      expect(stored.length).toBeLessThan(length / 10);
      const random = noise(length);
      expect(await compress(random)).toBe(random);
    },
  );

  test('are refused when they are cut short or of another length', async () => {
    const [deflated, plain] = [await compress(new Uint8Array(1000)), await compress(noise(1000))];
    const cases: [Uint8Array, number, string][] = [
      [deflated.subarray(0, 5), 1000, 'does not decompress'],
      [deflated, 999, 'does not decompress'],
      [deflated, 1001, 'shorter'],
      [plain, 999, 'longer'],
      [plain, 1001, 'does not decompress'],
      [new Uint8Array(), 1, 'does not decompress'],
    ];
    for (const [stored, length, problem] of cases)
      await expect(decompressInto(stored, new Uint8Array(length))).rejects.toThrow(problem);
  });

  test('are not made once the signal is aborted', async () => {
    const controller = new AbortController();
    const sealing = sealBlocks(noise(1000), 100, controller.signal);
    controller.abort(new Error('disposed'));
    await expect(sealing).rejects.toThrow('disposed');
  });
});

describe("bytes from another realm, as a worker's are,", () => {
  const foreign = (): Uint8Array => runInNewContext('new Uint8Array(1 << 20)');

  test('are posted without the rest of their buffer', () => {
    expect(toPostable(foreign().subarray(10, 20)).buffer.byteLength).toBe(10);
  });

  test('go into shared memory, from where they are posted with no copy', () => {
    vi.stubGlobal('crossOriginIsolated', true);
    onTestFinished(() => void vi.unstubAllGlobals());
    const shared = toShareable(foreign());
    expect(shared.buffer).toBeInstanceOf(SharedArrayBuffer);
    expect(toPostable(shared.subarray(10, 20)).buffer).toBe(shared.buffer);
  });
});
