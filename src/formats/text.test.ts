import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { ByteSource } from '../core/kernel.ts';
import { CHUNK_BYTES } from './chunks.ts';
import { gunzip } from './gzip.ts';
import { MAX_LINE_BYTES } from './lines.ts';
import { readLines } from './text.ts';

const SEEDED = { seed: 20_010_101, numRuns: 400 };

function sourceOf(bytes: Uint8Array): ByteSource {
  return {
    name: 'sample.txt',
    size: bytes.length,
    read: async (start, end) => new Uint8Array(bytes.subarray(start, end)),
  };
}

async function readPartitions(file: ByteSource, partitions: number, encoding?: string): Promise<string[][]> {
  const result: string[][] = [];
  for (let partition = 0; partition < partitions; partition++) {
    const batches: (readonly string[])[] = [];
    const input = { argument: { encoding }, partition, partitions, files: [file], parents: [] };
    for await (const batch of readLines(input)) batches.push(batch);
    result.push(batches.flat());
  }
  return result;
}

async function read(bytes: Uint8Array, partitions = 1, encoding?: string): Promise<string[]> {
  return (await readPartitions(sourceOf(bytes), partitions, encoding)).flat();
}

const utf16le = (text: string) => Buffer.from(text, 'utf16le');
const utf16be = (text: string) => utf16le(text).swap16();
const ENCODERS = {
  'UTF-8': (text: string) => Buffer.from(text),
  'UTF-8 with a mark': (text: string) => Buffer.from(`\ufeff${text}`),
  'UTF-16 LE': (text: string) => utf16le(`\ufeff${text}`),
  'UTF-16 BE': (text: string) => utf16be(`\ufeff${text}`),
};

function linesOf(text: string): string[] {
  return text.match(/[^\r\n]*(\r\n|\r|\n)|[^\r\n]+/g)?.map((line) => line.replace(/[\r\n]+$/, '')) ?? [];
}

// U+010A, U+0A0D and U+0D00 hold the bytes of LF and CR in UTF-16.
const anyText = fc
  .string({
    unit: fc.constantFrom(...'ab ,é€😀\u010a\u0a0d\u0d00\u2028\ufeff\ufffd\n\r', '\r\n'),
    maxLength: 40,
  })
  .filter((text) => !text.startsWith('\ufeff'));

describe.each(Object.entries(ENCODERS))('%s', (_name, encode) => {
  test('gives the same lines wherever the splits fall', async () => {
    await fc.assert(
      fc.asyncProperty(anyText, fc.integer({ min: 1, max: 150 }), async (text, partitions) => {
        expect(await read(encode(text), partitions)).toEqual(linesOf(text));
      }),
      SEEDED,
    );
  });

  test('gives the same lines from gzip members that are cut anywhere', async () => {
    await fc.assert(
      fc.asyncProperty(anyText, fc.nat(30), fc.nat(30), fc.nat(3), async (text, first, second, padding) => {
        const bytes = encode(text);
        const members = [
          bytes.subarray(0, first),
          bytes.subarray(first, first + second),
          bytes.subarray(first + second),
        ];
        const file = Buffer.concat([...members.map((member) => gzipSync(member)), Buffer.alloc(padding)]);
        expect(await readPartitions(sourceOf(file), 3)).toEqual([linesOf(text), [], []]);
      }),
      { ...SEEDED, numRuns: 100 },
    );
  });

  test('keeps a CRLF or a character whole across two reads', async () => {
    const unitBytes = encode('aa').length - encode('a').length;
    for (let shift = 0; shift < 8; shift++) {
      const text = `${'a'.repeat(CHUNK_BYTES / unitBytes - shift)}\r\n😀\r\rend`;
      for (const bytes of [encode(text), gzipSync(encode(text))]) {
        const [long, ...rest] = await read(bytes, 2);
        expect([long?.length, ...rest]).toEqual([CHUNK_BYTES / unitBytes - shift, '😀', '', 'end']);
      }
    }
  });
});

test('a partition owns the lines that start in its share', async () => {
  const file = sourceOf(Buffer.from('aaa\nbbbbbbbbb\nc\n'));
  expect(await readPartitions(file, 4)).toEqual([['aaa'], ['bbbbbbbbb'], [], ['c']]);
});

test('gunzip gives the same bytes for any size of read', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(anyText, { minLength: 1 }),
      fc.integer({ min: 1, max: 40 }),
      async (texts, size) => {
        const chunks: Uint8Array[] = [];
        const file = sourceOf(Buffer.concat(texts.map((text) => gzipSync(text.repeat(5)))));
        for await (const chunk of gunzip(file, size)) chunks.push(chunk);
        expect(Buffer.concat(chunks).toString()).toBe(texts.map((text) => text.repeat(5)).join(''));
      },
    ),
    { ...SEEDED, numRuns: 100 },
  );
});

describe('encodings', () => {
  test.each(['id,name\r\n1,Zoë\r\n', 'Привет, мир\nДо свидания\n', 'a'])(
    'UTF-16 without a mark is recognised in %j',
    async (text) => {
      expect(await read(utf16le(text), 3)).toEqual(linesOf(text));
      expect(await read(utf16be(text), 3)).toEqual(linesOf(text));
      expect(await read(utf16be(text), 3, 'utf-16')).toEqual(linesOf(text));
    },
  );

  test('a named encoding is used, unless a mark says otherwise', async () => {
    expect(await read(Buffer.from('café\nZoë', 'latin1'), 4, 'windows-1252')).toEqual(['café', 'Zoë']);
    expect(await read(Buffer.from([0x93, 0xfa, 0x0a, 0x96, 0x7b]), 5, 'shift_jis')).toEqual(['日', '本']);
    expect(await read(Buffer.from('\ufeffcafé'), 1, 'windows-1252')).toEqual(['café']);
  });

  test('a stray NUL does not make text binary', async () => {
    expect(await read(Buffer.from('started the server\n\0\0stopped the server\n'))).toHaveLength(2);
  });

  test('invalid bytes are reported at their offset, in any split', async () => {
    const broken = fc.constantFrom([0xe9, 0x20], [0xff], [0xf0, 0x9f, 0x98], [0xc0, 0x80]);
    await fc.assert(
      fc.asyncProperty(
        anyText,
        broken,
        anyText,
        fc.integer({ min: 1, max: 9 }),
        async (before, bad, after, splits) => {
          const bytes = Buffer.concat([Buffer.from(before), Buffer.from(bad), Buffer.from(after)]);
          await expect(read(bytes, splits)).rejects.toMatchObject({
            code: 'BAD_INPUT',
            message:
              `sample.txt is not valid UTF-8 at byte ${Buffer.byteLength(before)}. If it has another encoding, ` +
              "name it: sc.textFile(file, partitions, { encoding: 'windows-1252' }).",
          });
        },
      ),
      SEEDED,
    );
  });

  test('UTF-16 that ends in half a unit is refused, in any split', async () => {
    for (let partitions = 1; partitions < 12; partitions++) {
      await expect(read(utf16le('\ufeffab\ncd').subarray(0, 9), partitions)).rejects.toThrow(
        'UTF-16LE at byte 8',
      );
    }
  });

  test('an unknown encoding is named', async () => {
    await expect(read(Buffer.from('a'), 1, 'klingon')).rejects.toThrow(
      "as 'klingon': there is no such encoding",
    );
  });
});

describe('files that cannot be read', () => {
  const gzipped = gzipSync('one\ntwo\nthree\n');

  test('gzip that is cut off anywhere, in any member', async () => {
    const two = Buffer.concat([gzipped, gzipped]);
    for (let length = 2; length < two.length; length++) {
      if (length === gzipped.length) continue;
      await expect(read(two.subarray(0, length))).rejects.toThrow(`cut off after ${length} bytes`);
    }
  });

  test('gzip with a wrong checksum or rubbish after it', async () => {
    const wrong = Buffer.from(gzipped).fill(1, gzipped.length - 8, gzipped.length - 4);
    await expect(read(wrong)).rejects.toThrow('damaged gzip file');
    await expect(read(Buffer.concat([gzipped, Buffer.from('rubbish')]))).rejects.toThrow('damaged gzip file');
  });

  test.each([
    ['Excel workbook', Buffer.from('PK\x03\x04\x14\0')],
    ['Parquet', Buffer.from('PAR1\x15\x04')],
    ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
    ['compressed twice', gzipSync(gzipped)],
    ['binary file', Uint8Array.from({ length: 1000 }, (_, index) => index * 37)],
  ])('%s', async (cause, bytes) => {
    await expect(read(bytes)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining(cause),
    });
  });

  test('a line over the limit, without reading to its end', async () => {
    let letters = new Uint8Array();
    let furthest = 0;
    const endless: ByteSource = {
      name: 'one-line.json',
      size: MAX_LINE_BYTES * 100,
      read: async (start, end) => {
        furthest = Math.max(furthest, end);
        if (letters.length < end - start) letters = new Uint8Array(end - start).fill(0x61);
        return letters.subarray(0, end - start);
      },
    };
    await expect(readPartitions(endless, 100)).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('byte 0 of one-line.json is longer than the limit of 256 MiB'),
    });
    expect(furthest).toBeLessThan(MAX_LINE_BYTES * 3);
  });

  test('a file that shrinks while it is read', async () => {
    const shrunk = { ...sourceOf(Buffer.from('one\n')), size: 100 };
    await expect(readPartitions(shrunk, 1)).rejects.toThrow('changed while it was being read');
  });
});
