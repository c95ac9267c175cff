import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MIB } from '../../core/limits.ts';
import { memorySource } from '../testing/files.ts';
import { zipOf } from '../testing/zip.ts';
import { entryOpener, ZipCache } from './archive.ts';
import { readDirectory } from './directory.ts';

const fixture = (name: string) => readFileSync(new URL(`../fixtures/${name}.zip`, import.meta.url));

async function filesIn(bytes: Uint8Array) {
  const archive = memorySource(bytes, 'a.zip');
  return (await readDirectory(archive)).map(entryOpener(archive, new ZipCache()));
}

async function textsIn(bytes: Uint8Array): Promise<Record<string, string>> {
  const texts: Record<string, string> = {};
  for (const file of await filesIn(bytes))
    texts[file.name] = new TextDecoder().decode(await file.read(0, file.size));
  return texts;
}

test.each(['sales', 'zip64'])("Info-ZIP's %s.zip is read", async (name) => {
  expect(await textsIn(fixture(name))).toMatchObject({
    'a.zip/sales/year=2023/é.csv': `id\n${'1\n'.repeat(50)}`,
    'a.zip/sales/year=2024/b.csv': 'id\n2\n',
    'a.zip/sales/_SUCCESS': '',
  });
});

test('names are read as UTF-8 or else as code page 437, with either slash', async () => {
  const names = ['日本.csv', Uint8Array.of(0x82, 0x74, 0x82), 'a\\b.csv', './c//d.csv', 'folder\\', '/'];
  const files = await filesIn(zipOf(...names.map((name) => ({ name, content: '' }))));
  expect(files.map(({ name }) => name)).toEqual([
    'a.zip/日本.csv',
    'a.zip/été',
    'a.zip/a/b.csv',
    'a.zip/c/d.csv',
  ]);
});

test.each([false, true])(
  'any range of a large file is right, whatever is still cached (stored: %s)',
  async (isStored) => {
    const content = Uint8Array.from(
      { length: 6 * MIB },
      (_, index) => Math.imul(index >> 3, index >> 9) >> 5,
    );
    const archive = memorySource(zipOf({ name: 'large', content, isStored }));
    const forgetful = { forOwner: () => (_: number, make: () => unknown) => make() } as ZipCache;
    const [file] = (await readDirectory(archive)).map(entryOpener(archive, forgetful));
    const range = fc.tuple(fc.nat(content.length), fc.nat(3 * MIB));
    const property = fc.asyncProperty(range, async ([start, length]) => {
      const bytes = await file?.read(start, start + length);
      expect(Buffer.compare(bytes as Uint8Array, content.subarray(start, start + length))).toBe(0);
    });
    await fc.assert(property, {
      seed: 20_010_101,
      numRuns: 8,
      examples: [[[0, 7 * MIB]], [[4 * MIB - 1, 2]]],
    });
  },
);

describe('a bad archive', () => {
  const content = 'id\n1\n2\n3\n'.repeat(20);
  const one = (entry: object) => zipOf({ name: 'a.csv', content, ...entry });

  test.each([
    ['a.zip is a zip archive that was cut off', fixture('sales').subarray(0, 400)],
    ['a.zip is a zip archive that was cut off', fixture('zip64').subarray(0, -1)],
    ['is encrypted. Unpack the archive with its password', fixture('encrypted')],
    ['a.zip/link.csv is a symbolic link', fixture('link')],
    ['a.zip/a.csv is compressed with bzip2', fixture('bzip2')],
    ['a.zip/a.csv is damaged (it fails its checksum)', one({ checksum: 1 })],
    ['a.zip/a.csv is damaged (it fails its checksum)', one({ checksum: 1, isStored: true })],
    ['does not have the size that the archive lists', one({ size: content.length - 1 })],
    ['does not have the size that the archive lists', one({ size: content.length + 1 })],
    ['does not have the size that the archive lists', one({ size: 5, isStored: true })],
    ['holds "a.csv" twice', zipOf({ name: 'a.csv', content }, { name: './a.csv', content })],
    ...['../a.csv', 'b/../../a.csv', '..\\a.csv', '/etc/a.csv', 'C:\\a.csv'].map(
      (name) => ['with a name that leads out of it', one({ name })] as const,
    ),
  ])('%#: %s', async (message, bytes) => {
    await expect(textsIn(bytes)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining(message),
    });
  });

  test('whose files together are too large is refused before any is unpacked', async () => {
    const bomb = zipOf(...['a', 'b', 'c'].map((name) => ({ name, content, size: 11 * MIB })));
    await expect(filesIn(bomb)).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('32 MiB'),
    });
  });

  test('gives no wrong text, whichever byte is changed', async () => {
    for (const position of one({}).keys()) {
      const bytes = one({});
      bytes[position] ^= 1 << (position % 8);
      const outcome = await textsIn(bytes).then(
        (texts) => Object.values(texts).join(),
        ({ code }) => code,
      );
      expect([content, 'BAD_INPUT', 'LIMIT'], `byte ${position}`).toContain(outcome);
    }
  });
});
