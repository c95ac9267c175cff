import { openAsBlob, readFileSync } from 'node:fs';
import { mkdtemp, readdir, rm, truncate, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createContext, joinCluster } from 'tabcluster';
import { createSession } from 'tabcluster/sql';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { fileAt } from '../../src/platform/node/disk-file.ts';
import { contextForTest, errorOf, logOf } from '../behaviour/shared-context.ts';

const MIB = 1 << 20;

const sc = await createContext({ workers: 2 });
const spark = createSession(sc);
const folder = await mkdtemp(join(tmpdir(), 'tabcluster-test-'));
afterAll(() => Promise.all([sc.stop(), rm(folder, { recursive: true })]));
afterEach(() => vi.unstubAllEnvs());

async function fileWith(name: string, text: string): Promise<string> {
  await writeFile(join(folder, name), text);
  return join(folder, name);
}

test('joinCluster is refused, because tasks are not confined', async () => {
  expect(await errorOf(() => joinCluster('http://127.0.0.1:1/join.html#a.b'))).toMatchObject({
    code: 'JOIN_REFUSED',
    message: expect.stringMatching(/not confined.*tabcluster join/),
  });
});

test("a task that names a page's global is told that there is no page", async () => {
  const error = await errorOf(() => sc.range(1).foreach(() => document.title));
  expect(error.message).toMatch(/platform\.test\.ts:\d+ .*document is not defined.*has no page/);
});

describe('a file on disk', () => {
  test('is read by its path, a relative path or a file URL', async () => {
    const path = await fileWith('a b#1.csv', 'n,name\n1,x\n2,y\n');
    for (const source of [path, relative('.', path), pathToFileURL(path), pathToFileURL(path).href]) {
      expect(await sc.textFile(source, 3).collect()).toEqual(['n,name', '1,x', '2,y']);
      expect(await (await spark.read.csv(source)).collect()).toEqual([
        { n: 1, name: 'x' },
        { n: 2, name: 'y' },
      ]);
    }
  });

  test('is read in ranges when it is large', async () => {
    const rows = 600_000;
    const path = await fileWith(
      'large.csv',
      `id,pad\n${Array.from({ length: rows }, (_, id) => `${id},some padding\n`).join('')}`,
    );
    const ids = (await spark.read.csv(path)).rdd.map(({ id }) => id as number);
    expect(await ids.sum()).toBe((rows * (rows - 1)) / 2);
  });

  test('that changes after it was opened is an error, and not other rows', async () => {
    const path = await fileWith('changing.txt', 'one\ntwo\n');
    const lines = sc.textFile(path, 1);
    expect(await lines.count()).toBe(2);
    await writeFile(path, 'one two three\n');
    expect(await errorOf(() => lines.count())).toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringMatching(/changing\.txt could not be read.*changed/),
    });
  });

  test("past 4 GiB is read to its end, and is never cut short as a script's File", async () => {
    const size = 2 ** 32 + 10;
    const path = await fileWith('sparse.bin', '');
    await truncate(path, size - 4);
    await writeFile(path, 'last', { flag: 'a' });
    const file = await fileAt(path);
    const { platform } = await import('platform-under-test');
    const end = await (await platform.openFile(file)).read(size - 4, size + 100);
    expect([file.size, new TextDecoder().decode(end)]).toEqual([size, 'last']);
    const viaFile = await (async () => file.slice(-4).text())().catch(({ code }) => code);
    expect(['last', 'LIMIT']).toContain(viaFile);
  });
});

describe('a Buffer', () => {
  test('stays one in a capture, a broadcast, a shuffle and a result', async () => {
    const [captured, shared] = [Buffer.from('a'), sc.broadcast(Buffer.from('b'))];
    const joined = sc
      .parallelize([Buffer.from('c'), Buffer.from('c')], 2)
      .map((own): [Buffer, number] => [Buffer.from(captured.toString() + shared.value.toString() + own), 1])
      .reduceByKey((a, b) => a + b);
    expect(await joined.collect()).toStrictEqual([[Buffer.from('abc'), 2]]);
    expect(await sc.parallelize([Uint8Array.of(1)]).collect()).toStrictEqual([Uint8Array.of(1)]);
  });
});

test.each([
  ['URL', () => new URL('http://localhost/')],
  ['Headers', () => new Headers()],
  ['TextDecoder', () => new TextDecoder()],
])(
  'a captured %s is refused as it is in a browser, though Node writes it in JavaScript',
  async (name, make) => {
    const value = make();
    expect(await errorOf(() => sc.range(1).map(() => value))).toMatchObject({
      code: 'UNSHIPPABLE',
      message: expect.stringContaining(`an instance of ${name}, which is built in`),
    });
  },
);

describe("a callback of Node's own", () => {
  test('that a task leaves behind adds nothing to a later task', async () => {
    const own = await contextForTest({ workers: 1 });
    const late = own.accumulator(0);
    await own.range(0, 2, 1, 2).foreachPartition(async ([n]) => {
      const timers = process.getBuiltinModule('node:timers/promises');
      if (n === 0) void timers.setTimeout(50).then(() => late.add(1));
      else await timers.setTimeout(200);
    });
    expect(late.value).toBe(0);
  });

  test('that a task has awaited costs no warning', async () => {
    const own = await contextForTest({ workers: 1 });
    const [logs, sizes] = [logOf(own, 'log'), own.accumulator(0)];
    const path = await fileWith('four.txt', 'four');
    await own.range(0, 20, 1, 20).foreachPartition(async ([n]) => {
      const { readFile, stat } = process.getBuiltinModule('node:fs/promises');
      const timers = process.getBuiltinModule('node:timers/promises');
      const size = n % 2 ? (await readFile(path)).length : (await stat(path)).size;
      if (n % 3 === 1) await timers.setTimeout(1);
      if (n % 3 === 2) await timers.setImmediate();
      sizes.add(size);
    });
    expect([sizes.value, logs]).toEqual([80, []]);
  });
});

describe('the spill', () => {
  test('leaves no file with a name, even while it is in use', async () => {
    const spillFolder = await mkdtemp(join(folder, 'spill-'));
    for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, spillFolder);
    const own = await contextForTest({ workers: 1, memoryBudget: 0 });
    const shuffled = own.range(0, MIB, 1, 2).repartition(2);
    expect(await shuffled.count()).toBe(MIB);
    expect((await own.status()).executors[0].spilledBytes).toBeGreaterThan(MIB);
    expect(await readdir(spillFolder)).toEqual([]);
  });

  test('fails its job with advice when it cannot be written, and works again once it can', async () => {
    for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, join(folder, 'missing'));
    const own = await contextForTest({ workers: 1, memoryBudget: 0 });
    const count = () => own.range(0, 100, 1, 2).repartition(2).count();
    expect((await errorOf(count)).message).toMatch(/writing it to disk failed \(ENOENT.*raise memoryBudget/);
    vi.unstubAllEnvs();
    expect(await count()).toBe(100);
  });
});

test('a File of a job script is a value, and another Blob on disk is refused', async () => {
  const own = await contextForTest({ workers: 1 });
  const path = fileURLToPath(import.meta.url);
  const [sent] = await own.parallelize([await fileAt(path)]).collect();
  expect([sent.name, await sent.text()]).toEqual(['platform.test.ts', readFileSync(path, 'utf8')]);
  const onDisk = await openAsBlob(path);
  expect(await errorOf(() => own.range(1).map(() => onDisk))).toMatchObject({
    code: 'UNSHIPPABLE',
    message: expect.stringMatching(/`onDisk` is a Blob that cannot be read.*arrayBuffer/),
  });
});
