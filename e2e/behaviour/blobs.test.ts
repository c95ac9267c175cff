import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { errorOf } from './shared-context.ts';

let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
});
afterAll(() => sc.stop());

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const SAMPLES = [
  new Blob([]),
  new Blob([EVERY_BYTE, '', 'é\r\n'], { type: 'image/png' }),
  // Each of these starts as a byte order mark does.
  ...[
    [0xff, 0xfe, 1],
    [0xfe, 0xff, 1],
    [0xef, 0xbb, 0xbf, 0x80],
  ].map((bytes) => new Blob([Uint8Array.from(bytes)], { type: 'text/plain;charset=utf-8' })),
  new Blob(['abcdef']).slice(2, 4),
  new File(['one'], 'naïve "name".txt', { type: 'text/plain', lastModified: 1_700_000_000_123 }),
];

async function described(blob: Blob): Promise<unknown[]> {
  const { name, lastModified } = blob as File;
  return [blob instanceof File, blob.type, name, lastModified, [...new Uint8Array(await blob.arrayBuffer())]];
}

const allDescribed = (blobs: Iterable<Blob>) => Promise.all([...blobs].map(described));

test('a Blob and a File are the same in a task, as a record, a captured value and a broadcast', async () => {
  const shared = sc.broadcast(SAMPLES);
  const seen = sc
    .parallelize(SAMPLES, 1)
    .mapPartitions((records) => Promise.all([records, SAMPLES, shared.value].map(allDescribed)));
  expect(await seen.collect()).toEqual(Array(3).fill(await allDescribed(SAMPLES)));
});

test('they pass through a cache, a shuffle and a checkpoint, and come back', async () => {
  const stored = sc
    .parallelize(SAMPLES, 3)
    .zipWithIndex()
    .map(([blob, index]): [number, { blob: Blob; again: Blob }] => [index, { blob, again: blob }])
    .cache()
    .sortByKey()
    .checkpoint();
  await stored.count();
  const results = await stored.values().collect();
  expect(await allDescribed(results.map(({ blob }) => blob))).toEqual(await allDescribed(SAMPLES));
  expect(results.every(({ blob, again }) => blob === again)).toBe(true);
});

test('a Blob of many megabytes arrives whole', async () => {
  const words = Uint32Array.from({ length: 4_500_000 }, (_, index) => index);
  const shared = sc.broadcast(new Blob([words]));
  const misplaced = sc.range(0, 1, 1, 1).mapPartitions(async () => {
    const read = new Uint32Array(await shared.value.arrayBuffer());
    return [read.length, read.findIndex((word, index) => word !== index)];
  });
  expect(await misplaced.collect()).toEqual([words.length, -1]);
});

test('as keys they are equal when their bytes, types and names are', async () => {
  const blobs = [['a'], ['b'], ['a'], ['a', 'text/plain']].map(([text, type]) => new Blob([text], { type }));
  const files = ['x', 'y', 'x'].map((name) => new File(['a'], name));
  const distinct = sc.parallelize([...blobs, ...files], 2).distinct();
  expect(await distinct.count()).toBe(5);
});

test.runIf(globalThis.ImageData)('an ImageData keeps its pixels, size and colour space', async () => {
  const image = new ImageData(Uint8ClampedArray.from(EVERY_BYTE), 16, 4, { colorSpace: 'display-p3' });
  const shared = sc.broadcast(image);
  const images = await sc
    .parallelize([image], 1)
    .flatMap((record) => [record, image, shared.value, new ImageData(image.data.slice(), 4)])
    .repartition(1)
    .collect();
  expect(
    images.map((each) => each instanceof ImageData && [each.width, each.height, each.colorSpace]),
  ).toEqual([...Array(3).fill([16, 4, 'display-p3']), [4, 16, 'srgb']]);
  for (const { data } of images) expect(data).toEqual(image.data);
  expect(await sc.parallelize(images).distinct().count()).toBe(2);
});

test('a WebAssembly.Module is refused, with what to do instead', async () => {
  const empty = new WebAssembly.Module(Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0));
  expect(await errorOf(() => sc.range(1).map(() => empty))).toMatchObject({
    code: 'UNSHIPPABLE',
    message: expect.stringMatching(/`empty` is a WebAssembly\.Module\..*sc\.resource/),
  });
});
