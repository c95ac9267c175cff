import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DiskSpill } from './disk-spill.ts';

const step = fc.record({
  id: fc.constantFrom('a', 'b', 'c', 'd'),
  bytes: fc.option(fc.uint8Array({ minLength: 1, maxLength: 100 })),
  start: fc.nat(100),
});

test('reads back what a Map holds, through writes and deletions across segments', async () => {
  const property = fc.asyncProperty(fc.array(step, { maxLength: 30 }), async (steps) => {
    const [spill, model] = [new DiskSpill(120), new Map<string, Uint8Array>()];
    for (const { id, bytes, start } of steps) {
      if (bytes) await spill.write(id, model.set(id, bytes).get(id));
      else {
        spill.delete(id);
        model.delete(id);
        await expect(spill.read(id, 0, 1)).rejects.toThrow('lacks');
      }
      for (const [each, whole] of model) {
        const from = start % whole.length;
        expect(await spill.read(each, from, whole.length)).toEqual(whole.subarray(from));
        await expect(spill.read(each, 0, whole.length + 1)).rejects.toThrow('lacks');
      }
    }
    await spill.close();
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

test('keeps blocks apart that are written at the same time, and takes none once it is closed', async () => {
  const spill = new DiskSpill(1000);
  const blocks = Array.from({ length: 20 }, (_, index) => new Uint8Array(300).fill(index));
  await Promise.all(blocks.map((bytes, index) => spill.write(`${index}`, bytes)));
  expect(await Promise.all(blocks.map((_, index) => spill.read(`${index}`, 0, 300)))).toEqual(blocks);
  await spill.close();
  await expect(spill.write('late', blocks[0])).rejects.toThrow('closed');
});
