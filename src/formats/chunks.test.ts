import { expect, test } from 'vitest';
import { CHUNK_BYTES, readChunks } from './chunks.ts';

const content = Buffer.alloc(20 * CHUNK_BYTES, 'a pattern of 23 letters');

test('gives whole chunks in order, from reads that grow after the first', async () => {
  const reads = [];
  const read = async (start, end) => {
    reads.push((end - start) / CHUNK_BYTES);
    return content.subarray(start, end);
  };
  const [start, end] = [5, 5 + 18.5 * CHUNK_BYTES];
  const chunks = [];
  for await (const chunk of readChunks({ name: 'a', size: content.length, read }, start, end))
    chunks.push(chunk);
  expect(chunks.map(({ length }) => length / CHUNK_BYTES)).toEqual([...Array(18).fill(1), 0.5]);
  expect(Buffer.concat(chunks).equals(content.subarray(start, end))).toBe(true);
  expect(reads).toEqual([1, 8, 8, 1.5]);
});
