import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { joinChunks } from './chunks.ts';
import { decompress } from './compression.ts';
import { memorySource, readCsv, readJson, testBytes } from './testing/files.ts';
import { readWholeText } from './text.ts';

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}.zst`, import.meta.url));
const ROWS = Array.from({ length: 40_000 }, (_, n) => [n % 1000, `é${n % 8}`]);
const TABLE = `id,word\n${ROWS.join('\n')}\n`;
const textOf = (bytes: Uint8Array) => readWholeText(memorySource(bytes), undefined);

test.each(['table', 'streamed', 'frames'])(
  '%s.csv.zst gives its text, in chunks of any size',
  async (name) => {
    for (const size of [1000, 131_072, undefined]) {
      const chunks: Uint8Array[] = [];
      for await (const chunk of decompress(memorySource(fixture(`${name}.csv`)), size)) chunks.push(chunk);
      expect(new TextDecoder().decode(joinChunks(chunks)) === TABLE).toBe(true);
      expect(chunks.slice(0, -1).filter(({ length }) => length !== size)).toEqual([]);
    }
  },
);

test('CSV and JSON are known to be zstd by their content, and are one split', async () => {
  const { rows, splits } = await readCsv(fixture('table.csv'), {}, { splits: 4 });
  expect([rows.join('\n') === ROWS.join('\n'), splits.length]).toEqual([true, 1]);
  expect((await readJson(fixture('records.json'))).rows).toEqual([[1], [2]]);
});

describe('a bad file', () => {
  test('is refused wherever it was cut', async () => {
    for (const whole of [fixture('records.json'), fixture('streamed.csv')]) {
      for (let length = whole.length - 1; length >= 4; length -= Math.ceil(whole.length / 40))
        await expect(textOf(whole.subarray(0, length))).rejects.toThrow(`cut off after ${length} bytes`);
    }
  });

  test('gives no wrong text, whichever byte is changed', async () => {
    const { length } = fixture('table.csv');
    for (let position = 4; position < length; position += position < 40 ? 1 : 61) {
      const bytes = fixture('table.csv');
      bytes[position] ^= 1 << (position % 8);
      const outcome = await textOf(bytes).then(
        (text) => text === TABLE,
        ({ code }) => code,
      );
      expect([true, 'BAD_INPUT']).toContain(outcome);
    }
  });

  test.each([
    ['BAD_INPUT', 'other data follows its end', testBytes(fixture('records.json'), '{"a":3}\n')],
    [
      'BAD_INPUT',
      'it fails its checksum',
      fixture('records.json').fill(0, fixture('records.json').length - 4),
    ],
    ['BAD_INPUT', 'with a zstd dictionary', fixture('dictionary.csv')],
    ['LIMIT', 'more than 32 MiB, the limit for a zstd file of its size', fixture('bomb.txt')],
    ['LIMIT', 'a window of 128 MiB, over the limit of 32 MiB', fixture('long-window.txt')],
  ])('is refused with %s: %s', async (code, message, bytes) => {
    await expect(textOf(bytes)).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
  });
});
