import { emptyProfile, folderOf, platform } from 'platform-under-test';
import { type Context, createContext } from 'tabcluster';
import { describe, expect, test } from 'vitest';
import { readBeside } from './imported/reads-beside.ts';
import { servedFiles } from './served-files.ts';
import { contextForTest, errorOf, logOf } from './shared-context.ts';

const { serve, requestsFor } = servedFiles();
/** No server has this name, so a request that left a worker would fail. */
const SITE = 'https://models.invalid/m/';
const EMPTY_WASM = new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]);

const newContext = () => contextForTest({ workers: 2 });
const folderUrlOf = (url: string): string => url.replace(/[^/]*$/, '');
const inTask = <Result>(sc: Context, run: () => Promise<Result>): Promise<Result> =>
  sc.range(1).map(run).first();
const textsAt = (sc: Context, url: string, tasks = 1): Promise<string[]> =>
  sc
    .range(0, tasks, 1, tasks)
    .map(async () => (await fetch(url)).text())
    .collect();

async function withFolder(files: Record<string, string | Uint8Array<ArrayBuffer>>): Promise<Context> {
  const sc = await newContext();
  sc.broadcastFiles(SITE, await folderOf(sc, files));
  return sc;
}

describe('a source', () => {
  test('gives its files under the prefix, and a 404 for any other name', async () => {
    const sc = await withFolder({ 'a.json': '{"a":1}', 'sub/ü 1%.txt': 'deep', 'empty.txt': '' });
    const answers = await sc
      .parallelize(['a.json?v=2#x', 'sub/%C3%BC 1%25.txt', 'empty.txt', 'b.json', 'sub', ''])
      .map(async (name) => {
        const response = await fetch(new Request(SITE + name));
        return [response.status, response.headers.get('content-type'), await response.text()];
      })
      .collect();
    const missing = [404, null, ''];
    const found = [
      [200, 'application/json', '{"a":1}'],
      [200, 'text/plain', 'deep'],
      [200, 'text/plain', ''],
    ];
    expect(answers).toEqual([...found, missing, missing, missing]);
  });

  test('gives an archive as it is', async () => {
    const emptyZip = `PK\x05\x06${'\0'.repeat(18)}`;
    expect(await textsAt(await withFolder({ 'lib.zip': emptyZip }), `${SITE}lib.zip`)).toEqual([emptyZip]);
  });

  test('gives names that start with _, and hides those that start with a dot', async () => {
    const names = ['pkg/__init__.py', '_lib/a.py', '.env', '.git/config', '_lib/.env'];
    const sc = await withFolder(Object.fromEntries(names.map((name) => [name, 'text'])));
    const statuses = sc.parallelize(names).map(async (name) => (await fetch(SITE + name)).status);
    expect(await statuses.collect()).toEqual([200, 200, 404, 404, 404]);
  });

  test('may be a list of files, one file for one URL, or a mirror', async () => {
    const sc = await newContext();
    sc.broadcastFiles('https://list.invalid', [new File(['1'], 'one.txt'), new File(['2'], 'two.txt')]);
    sc.broadcastFiles('https://list.invalid/weights.bin', new Blob(['3']));
    sc.broadcastFiles('/mirrored/', folderUrlOf(await serve('mirror/four.txt', '4')));
    const urls = ['https://list.invalid/two.txt', 'https://list.invalid/weights.bin'];
    expect(await Promise.all(urls.map((url) => textsAt(sc, url)))).toEqual([['2'], ['3']]);
    expect(await textsAt(sc, '/mirrored/four.txt')).toEqual(['4']);
  });

  test('is refused when two of its files have one name, or when it is not there', async () => {
    const sc = await newContext();
    sc.broadcastFiles(SITE, [new File(['1'], 'a.txt'), new File(['2'], 'a.txt')]);
    expect((await errorOf(() => textsAt(sc, `${SITE}a.txt`))).message).toContain('would both be a.txt');
    sc.broadcastFiles(SITE, `${await folderOf(sc, { 'a.txt': '' })}/nowhere`);
    expect((await errorOf(() => textsAt(sc, `${SITE}a.txt`))).message).toMatch(/nowhere could not be opened/);
  });

  test.each([
    'models/',
    'file:///etc/',
    'https://me:secret@hub.invalid/',
    'https://hub.invalid/#a',
    '//hub.invalid/',
  ])('cannot go under the prefix %s', async (prefix) => {
    const sc = await contextForTest({ workers: 0 });
    const { code, message } = await errorOf(() => sc.broadcastFiles(prefix));
    expect([code, message.includes('prefix of broadcastFiles'), message.includes('secret')]).toEqual([
      'BAD_INPUT',
      true,
      false,
    ]);
  });
});

describe('fetch', () => {
  test('answers ranges and HEAD, and gives WebAssembly its type', async () => {
    const sc = await withFolder({ 'digits.txt': '0123456789', 'empty.wasm': EMPTY_WASM });
    const seen = await inTask(sc, async () => {
      const ask = async (init: RequestInit) => {
        const response = await fetch(`${SITE}digits.txt`, init);
        const { status, headers } = response;
        return [status, headers.get('content-range') ?? headers.get('content-length'), await response.text()];
      };
      const ranges = ['2-4', '7-', '-2', '8-99', '10-'].map((range) =>
        ask({ headers: { Range: `bytes=${range}` } }),
      );
      await WebAssembly.instantiateStreaming(fetch(`${SITE}empty.wasm`));
      return Promise.all([...ranges, ask({ method: 'HEAD' })]);
    });
    expect(seen).toEqual([
      [206, 'bytes 2-4/10', '234'],
      [206, 'bytes 7-9/10', '789'],
      [206, 'bytes 8-9/10', '89'],
      [206, 'bytes 8-9/10', '89'],
      [416, 'bytes */10', ''],
      [200, '10', ''],
    ]);
  });

  test('heeds a signal and a hash', async () => {
    const sc = await withFolder({ 'abc.txt': 'abc' });
    const seen = await inTask(sc, async () => {
      const outcomeOf = (init: RequestInit) =>
        fetch(`${SITE}abc.txt`, init).then(
          ({ status }) => status,
          ({ name }) => name,
        );
      const controller = new AbortController();
      const aborted = outcomeOf({ signal: controller.signal });
      controller.abort();
      const hash = 'ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=';
      return Promise.all([
        aborted,
        ...[hash, `A${hash.slice(1)}`].map((each) => outcomeOf({ integrity: `sha256-${each}` })),
      ]);
    });
    expect(seen).toEqual(['AbortError', 200, 'TypeError']);
  });

  test('gives each task bytes of its own', async () => {
    const sc = await withFolder({ 'ones.bin': new Uint8Array(5_000_000).fill(1) });
    const sums = await sc
      .range(0, 4, 1, 4)
      .map(async () => {
        const bytes = new Uint8Array(await (await fetch(`${SITE}ones.bin`)).arrayBuffer());
        const sum = bytes.reduce((total, byte) => total + byte, 0);
        bytes.fill(0);
        return sum;
      })
      .collect();
    expect(sums).toEqual(Array(4).fill(5_000_000));
  });

  test('reads the file that a local module names beside itself', async () => {
    expect(
      await (await newContext())
        .range(1)
        .map(async () => readBeside())
        .first(),
    ).toBe('beside the module\n');
  });
});

describe('XMLHttpRequest', () => {
  test('reports a file and a 404 through its events', async () => {
    const sc = await withFolder({ 'a.json': '{"a":1}' });
    const seen = await sc
      .parallelize(['a.json', 'b.json'])
      .map(async (name) => {
        const request = new XMLHttpRequest();
        const states: number[] = [];
        request.onreadystatechange = () => states.push(request.readyState);
        request.open('GET', SITE + name);
        request.responseType = 'json';
        request.send();
        await new Promise((resolve) => request.addEventListener('load', resolve));
        return [request.status, request.response, request.getResponseHeader('Content-Length'), states];
      })
      .collect();
    expect(seen).toEqual([
      [200, { a: 1 }, '7', [1, 2, 3, 4]],
      [404, null, null, [1, 2, 3, 4]],
    ]);
  });

  const readNow = (name: string): string => {
    const request = new XMLHttpRequest();
    request.open('GET', SITE + name, false);
    try {
      request.send();
    } catch {
      return 'a library has swallowed the error';
    }
    return `${request.status} ${request.responseText}`;
  };

  test('reads synchronously, with no failed attempt and no update counted twice', async () => {
    const sc = await withFolder({ 'a.txt': 'A', 'b.txt': 'B' });
    const calls = sc.accumulator(0);
    const texts = await sc
      .range(0, 6, 1, 6)
      .map(() => {
        calls.add(1);
        return ['a.txt', 'b.txt', 'c.txt'].map(readNow).join();
      })
      .collect();
    expect(texts).toEqual(Array(6).fill('200 A,200 B,404 '));
    expect([calls.value, (await sc.status()).tasks.failed]).toEqual([6, 0]);
  });
});

describe('import()', () => {
  const importing = (sc: Context, name: string): Promise<unknown> =>
    inTask(sc, async () => (await import(/* @vite-ignore */ SITE + name)).default);

  test('loads modules with imports, a circle, top-level await, JSON and their own URL', async () => {
    const sc = await withFolder({
      'main.js': `import { late } from './sub/late.js'; import data from './data.json' with { type: 'json' };
        export const early = 'early';
        export default [late(), data, import.meta.url, (await import('./' + 'old.js')).default, 'import("text")'];`,
      'sub/late.js': `import { early } from '../main.js';
        const text = await (await fetch(new URL('text.txt', import.meta.url))).text();
        export const late = () => early + text;`,
      'sub/text.txt': ' and late',
      'data.json': '[1]',
      'old.js': 'module.exports = 7;',
    });
    expect(await importing(sc, 'main.js')).toEqual([
      'early and late',
      [1],
      `${SITE}main.js`,
      7,
      'import("text")',
    ]);
  });

  test('evaluates a module once, until its prefix is named again', async () => {
    const sc = await contextForTest({ workers: 1 });
    sc.broadcastFiles(SITE, new File(['export default Math.random();'], 'm.js'));
    expect(await importing(sc, 'm.js')).toBe(await importing(sc, 'm.js'));
    sc.broadcastFiles(SITE, new File(['export default "new";'], 'm.js'));
    expect(await importing(sc, 'm.js')).toBe('new');
  });

  test("loads a Blob's URL, also one that is revoked at once", async () => {
    const value = await inTask(await withFolder({ 'a.txt': '' }), async () => {
      const url = URL.createObjectURL(new Blob(['export default 5;']));
      const loading = import(/* @vite-ignore */ url);
      URL.revokeObjectURL(url);
      return (await loading).default;
    });
    expect(value).toBe(5);
  });

  test('names a module that is missing, or is not JavaScript', async () => {
    const sc = await withFolder({ 'bad.js': 'export default <p>' });
    expect((await errorOf(() => importing(sc, 'gone.js'))).message).toContain(
      `${SITE}gone.js, but there is no such file`,
    );
    expect((await errorOf(() => importing(sc, 'bad.js'))).message).toContain(
      `${SITE}bad.js, which is not JavaScript`,
    );
  });
});

describe('a download', () => {
  async function served(...file: Parameters<typeof serve>) {
    const url = await serve(...file);
    const sc = await newContext();
    return { url, sc, files: sc.broadcastFiles(folderUrlOf(url)) };
  }

  test('is made once, when a task first asks, and is a broadcast', async () => {
    const { url, sc } = await served('once/a.txt', 'text', { type: 'text/markdown' });
    expect([await sc.range(3).count(), await requestsFor(url)]).toEqual([3, []]);
    expect(await textsAt(sc, url, 6)).toEqual(Array(6).fill('text'));
    expect(await inTask(sc, async () => (await fetch(url)).headers.get('content-type'))).toBe(
      'text/markdown',
    );
    expect(await inTask(sc, async () => (await fetch(`${url}.gone`)).status)).toBe(404);
    expect(await requestsFor(url)).toHaveLength(1);
    expect((await sc.status()).broadcasts).toMatchObject([{ name: url, rawBytes: 4, state: 'live' }]);
  });

  test('follows a redirect out of the prefix', async () => {
    const redirect = await serve('elsewhere/weights', 'weights');
    const { url, sc } = await served('hub/weights', '', { redirect });
    expect(await textsAt(sc, url)).toEqual(['weights']);
  });

  test("carries none of a task's headers", async () => {
    const { url, sc } = await served('private/a.txt', 'text', { needs: { authorization: 'Bearer x' } });
    const error = await errorOf(() =>
      inTask(sc, async () => (await fetch(url, { headers: { Authorization: 'Bearer x' } })).text()),
    );
    expect(error.message).toContain(`${url} could not be fetched: the server answered 403`);
  });

  test.each([
    ['fails', { statuses: Array(20).fill(500) }, 'the server answered 500'],
    [
      'is cut off',
      { cuts: { times: 20, after: 1000 }, version: 'none' as const },
      'the transfer was cut off',
    ],
  ])(
    'that %s fails the job once, at the line of the fetch, and leaves nothing',
    async (name, habits, words) => {
      const path = `${name.replaceAll(' ', '-')}/a.txt`;
      const { url, sc } = await served(path, 'x'.repeat(5000), habits);
      const error = await errorOf(() => textsAt(sc, url));
      expect(error).toMatchObject({
        code: 'BAD_INPUT',
        message: expect.stringContaining(`${url} could not be fetched: ${words}`),
        task: { attempts: 1, location: expect.stringContaining('broadcast-files.test.ts:') },
      });
      expect((await sc.status()).broadcasts).toEqual([]);
      await serve(path, 'whole');
      expect(await textsAt(sc, url)).toEqual(['whole']);
    },
  );

  test('stays the same after unpersist, and is gone after destroy', async () => {
    const { url, sc, files } = await served('life/a.txt', 'x'.repeat(100_000));
    const state = async () => {
      const { broadcasts, executors } = await sc.status();
      return [broadcasts.map((each) => each.state).join(), executors[0]?.memoryBytes];
    };
    await textsAt(sc, url);
    expect(await state()).toEqual(['live', 100_000]);
    await files.unpersist();
    expect(await state()).toEqual(['unpersisted', 0]);
    await serve('life/a.txt', 'changed');
    expect((await textsAt(sc, url))[0]).toHaveLength(100_000);
    expect(await state()).toEqual(['live', 100_000]);
    await files.destroy();
    expect(await state()).toEqual(['destroyed', 0]);
    expect(await errorOf(() => textsAt(sc, url))).toMatchObject({
      code: 'DESTROYED',
      message: expect.stringMatching(/were destroyed at broadcast-files\.test\.ts:\d+/),
    });
    sc.broadcastFiles(folderUrlOf(url));
    expect(await textsAt(sc, url)).toEqual(['changed']);
  });
});

describe('a named checkpoint', () => {
  /** After an earlier job has made the resource, no task of the checkpoint's own fetches anything. */
  async function run(url: string, profile: { profile?: string }, hasEarlierJob = false) {
    const sc = await createContext({ workers: 1, ...profile });
    try {
      const jobs = logOf(sc, 'job-started');
      const log = logOf(sc, 'log');
      sc.broadcastFiles(folderUrlOf(url));
      const word = sc.resource(async () => {
        const response = await fetch(url);
        return response.ok ? response.text() : 'none';
      });
      const words = sc.range(0, 2, 1, 2).map((index) => word.value + index);
      if (hasEarlierJob) await words.count();
      const records = await words.checkpoint('words').collect();
      const wasComputed = jobs.some(({ name }) => name === 'checkpoint words');
      return { records, wasComputed, warnings: log.map(({ message }) => message) };
    } finally {
      await sc.stop();
    }
  }

  test('is reused while the fetched files are the same, and says which one has changed or appeared', async () => {
    const url = `${await serve('checkpoint/word', '')}.txt`;
    const profile = await emptyProfile();
    const warnings = [`The checkpoint "words" is computed again, because the fetched file ${url} changed.`];
    expect(await run(url, profile, true)).toEqual({
      records: ['none0', 'none1'],
      wasComputed: true,
      warnings: [],
    });
    await serve('checkpoint/word.txt', 'old');
    expect(await run(url, profile)).toEqual({ records: ['old0', 'old1'], wasComputed: true, warnings });
    expect(await run(url, profile)).toEqual({ records: ['old0', 'old1'], wasComputed: false, warnings: [] });
    await serve('checkpoint/word.txt', 'new', { statuses: [403] });
    expect((await errorOf(() => run(url, profile))).message).toContain('the server answered 403');
    expect(await run(url, profile)).toEqual({ records: ['new0', 'new1'], wasComputed: true, warnings });

    const store = await platform.openCheckpoints(profile.profile);
    const keys = await store?.keys((await store.folders())[0]);
    await store?.close();
    // The manifest, one list of files, and an entry and a block for each partition. Nothing stale is left.
    expect(keys).toHaveLength(6);
  });
});
