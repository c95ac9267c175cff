import { missingFile } from 'platform-under-test';
import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

const LINES = ['één', '', 'a 😀 line', '\u0a0a\u0d0a', 'last'];

const utf16 = (text: string, isLittleEndian: boolean): ArrayBuffer => {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) view.setUint16(at * 2, text.charCodeAt(at), isLittleEndian);
  return view.buffer;
};

const gzip = (text: string): Promise<Blob> =>
  new Response(new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'))).blob();

describe('textFile', () => {
  it.each<[string, BlobPart | Promise<Blob>]>([
    ['LF', LINES.join('\n')],
    ['CRLF', `${LINES.join('\r\n')}\r\n`],
    ['a BOM', `\ufeff${LINES.join('\n')}\n`],
    ['UTF-16LE', utf16(`\ufeff${LINES.join('\r\n')}`, true)],
    ['UTF-16BE', utf16(`\ufeff${LINES.join('\n')}`, false)],
    ['gzip', gzip(LINES.join('\r\n'))],
  ])('gives the same lines for %s, wherever a split falls', async (_, content) => {
    const file = new File([await content], 'lines.txt');
    for (const splits of [undefined, 3, file.size])
      expect(await sc.textFile(file, splits).collect()).toEqual(LINES);
  });

  it('reads the characters that Windows-1252 has and Latin-1 has not', async () => {
    const file = new Blob([Uint8Array.of(0x80, 0x20, 0x93, 0xe9, 0x94)]);
    expect(await sc.textFile(file, 1, { encoding: 'windows-1252' }).collect()).toEqual(['€ “é”']);
  });

  it('reads a Blob and a URL', async () => {
    const blob = new Blob([LINES.join('\n')]);
    const url = URL.createObjectURL(blob);
    for (const source of [blob, url, new URL(url)])
      expect(await sc.textFile(source, 2).collect()).toEqual(LINES);
    expect(await sc.textFile(new Blob([])).collect()).toEqual([]);
  });

  it('names a file that is missing', async () => {
    await expect(sc.textFile('/no-such-file.csv').count()).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining(`/no-such-file.csv ${missingFile}`),
    });
    expect(() => sc.textFile(undefined as never)).toThrow(
      'must be a File, a Blob, a URL, a path or a list of those, but is undefined',
    );
  });
});
