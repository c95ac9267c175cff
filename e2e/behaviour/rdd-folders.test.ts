import { folderOf } from 'platform-under-test';
import { createContext } from 'tabcluster';
import { afterAll, describe, expect, it } from 'vitest';
import { errorOf } from './shared-context.ts';

const MIB = 1 << 20;

const sc = await createContext({ workers: 2, defaultParallelism: 4 });
afterAll(() => sc.stop());

const gzip = (text: string): Promise<Blob> =>
  new Response(new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'))).blob();

const NOTES = {
  'b.md': 'second\r\n',
  'a.md': '\ufefffirst\nof all',
  'deep/er/c.md': 'één',
  'deep/d.txt': 'not a note',
  'empty.md': '',
  _SUCCESS: '',
  '.a.md.crc': '\0\0',
  '_drafts/e.md': 'hidden',
};

describe('wholeTextFiles', () => {
  it('gives the path and text of each file under a folder, in order, without the hidden ones', async () => {
    const notes = await folderOf(sc, NOTES);
    for (const partitions of [undefined, 1, 9]) {
      expect(await sc.wholeTextFiles(notes, partitions).collect()).toEqual([
        [`${notes}/a.md`, 'first\nof all'],
        [`${notes}/b.md`, 'second\r\n'],
        [`${notes}/deep/d.txt`, 'not a note'],
        [`${notes}/deep/er/c.md`, 'één'],
        [`${notes}/empty.md`, ''],
      ]);
    }
  });

  it('takes a glob, a filter of names, and a list that mixes paths with files', async () => {
    const notes = await folderOf(sc, NOTES);
    const markdown = ['a.md', 'b.md', 'deep/er/c.md', 'empty.md'].map((name) => `${notes}/${name}`);
    expect(await sc.wholeTextFiles(`${notes}/**/*.md`).keys().collect()).toEqual(markdown);
    expect(await sc.wholeTextFiles(notes, 2, { pathGlobFilter: '*.md' }).keys().collect()).toEqual(markdown);
    const list = [new File(['last'], 'z.md'), `${notes}/deep/*.txt`, `${notes}/_drafts/e.md`];
    expect(await sc.wholeTextFiles(list).values().collect()).toEqual(['hidden', 'not a note', 'last']);
  });

  it('unpacks gzip, and names a file that is not text', async () => {
    const folder = await folderOf(sc, { 'a.gz': await gzip('packed'), 'b.txt': Uint8Array.of(0x61, 0xe9) });
    expect((await errorOf(() => sc.wholeTextFiles(folder).count())).message).toContain(
      `${folder}/b.txt is not valid UTF-8 at byte 1`,
    );
    const texts = sc.wholeTextFiles(folder, 1, { encoding: 'windows-1252' }).values();
    expect(await texts.collect()).toEqual(['packed', 'aé']);
  });
});

describe('binaryFiles', () => {
  it('gives each file in a buffer of its own, whatever its size and its neighbours', async () => {
    const sizes = [0, 1, 300_000, MIB, MIB + 1, 5, 11 * MIB, 900_000, 900_000, 900_000, 900_000, 900_000, 0];
    const folder = await folderOf(
      sc,
      Object.fromEntries(
        sizes.map((size, index) => [
          `${100 + index}.bin`,
          new Uint8Array(size).map((_, at) => at * 7 + size),
        ]),
      ),
    );
    const checked = sc.binaryFiles(folder, 1).map(([, bytes]) => ({
      size: new Blob([bytes.buffer]).size,
      isIntact: bytes.every((byte, at) => byte === (at * 7 + bytes.length) % 256),
    }));
    expect(await checked.collect()).toEqual(sizes.map((size) => ({ size, isIntact: true })));
  });

  it('packs many small files into few tasks, and gives a few files a task each', async () => {
    const names = Array.from({ length: 1500 }, (_, index) => `${10_000 + index}`);
    const folder = await folderOf(sc, Object.fromEntries(names.map((name) => [name, name])));
    const files = sc.binaryFiles(folder).mapValues((bytes) => new TextDecoder().decode(bytes));
    const partitions = await files.values().glom().collect();
    expect(partitions.flat()).toEqual(names);
    expect(partitions.map(({ length }) => length)).toEqual(Array(6).fill(250));
    expect(
      await sc
        .binaryFiles(`${folder}/1000[0-2]`)
        .keys()
        .glom()
        .map(({ length }) => length)
        .collect(),
    ).toEqual([1, 1, 1]);
  });
});

describe('textFile over many files', () => {
  it('splits a large file among tasks, and never joins the lines of two files', async () => {
    const many = Array.from({ length: 200_000 }, (_, index) => `line ${index}`);
    const folder = await folderOf(sc, {
      'a.txt': 'no line end',
      'b.txt': many.join('\n'),
      'c.txt': '',
      'd.txt.gz': await gzip('packed\n'),
      'e.txt': '\ufeffmarked\r\n',
    });
    for (const count of [4, 7]) {
      const partitions = await sc.textFile(folder, count).glom().collect();
      expect(partitions.flat()).toEqual(['no line end', ...many, 'packed', 'marked']);
      expect(Math.max(...partitions.map(({ length }) => length))).toBeLessThan(0.6 * many.length);
    }
  });
});

describe('a source with no files', () => {
  it('is an error with the nearest names', async () => {
    const notes = await folderOf(sc, NOTES);
    const messageFor = async (path: string) => (await errorOf(() => sc.textFile(path).count())).message;
    expect(await messageFor(`${notes}/dep/*.txt`)).toContain(`The nearest names are '${notes}/deep', `);
    expect(await messageFor(`${notes}/deep/e.txt`)).toContain(
      `The nearest names are '${notes}/deep/d.txt', `,
    );
    expect(await messageFor(await folderOf(sc, { _SUCCESS: '' }))).toContain('it holds no files');
    expect((await errorOf(() => sc.textFile([]).count())).message).toContain(
      'list of files to read is empty',
    );
    expect(
      (await errorOf(() => sc.textFile(notes, 1, { pathGlobFilter: '*.csv' }).count())).message,
    ).toContain("No file matches the pathGlobFilter '*.csv'");
  });
});
