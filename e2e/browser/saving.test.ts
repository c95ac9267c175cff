import { BlobReader, TextWriter, ZipReader } from '@zip.js/zip.js';
import { TaskContext } from 'tabcluster';
import { createSession } from 'tabcluster/sql';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { deferred } from '../../src/core/deferred.ts';
import { FrameWriter, type Label, MAX_BLOCK_BYTES } from '../../src/formats/output/frames.ts';
import { RemoteExecutor } from '../../src/p2p/remote-executor.ts';
import { contextForTest, errorOf, logOf } from '../behaviour/shared-context.ts';
import { contextWithOut } from '../behaviour/shared-output.ts';
import { addPeer } from './cluster.ts';
import { standIn, successWith } from './stand-in.ts';

afterEach(() => vi.restoreAllMocks());

test('a page with no folder downloads a zip, and nothing for a job that fails', async () => {
  const sc = await contextForTest({ workers: 1, maxFailures: 1 });
  const downloads: { name: string; url: string }[] = [];
  vi.spyOn(HTMLAnchorElement.prototype, 'click').mockImplementation(function (this: HTMLAnchorElement) {
    downloads.push({ name: this.download, url: this.href });
  });
  await errorOf(() =>
    sc
      .parallelize([
        ['a', '1'],
        ['A', '2'],
      ])
      .saveAsFiles('refused'),
  );
  await sc
    .parallelize(Object.entries({ 'é/a.txt': 'a', empty: '', long: 'x'.repeat(5e6) }))
    .saveAsFiles('runs/1');
  expect(downloads.map(({ name }) => name)).toEqual(['runs-1.zip']);
  const zip = new ZipReader(new BlobReader(await (await fetch(downloads[0].url)).blob()), {
    useWebWorkers: false,
  });
  const sizes = (await zip.getEntries()).map(async (entry) => [
    entry.filename,
    (await entry.getData(new TextWriter(), { checkSignature: true })).length,
  ]);
  expect(Object.fromEntries(await Promise.all(sizes))).toEqual({
    'runs/1/_SUCCESS': 0,
    'runs/1/empty': 0,
    'runs/1/long': 5e6,
    'runs/1/é/a.txt': 1,
  });
});

describe("a page's commit that stops at each move", () => {
  const OLD = { 'f/_SUCCESS': '', 'f/a': 'old', 'f/sub/b': 'old' };
  const { move } = FileSystemFileHandle.prototype;

  test.each([
    ['overwrite', ['a', 'sub'], 6],
    ['append', ['c', 'new/d'], 4],
  ] as const)(
    'is undone after %s: at once if it fails, and by the next write if the page died',
    async (mode, names, moves) => {
      const { sc, texts } = await contextWithOut({ workers: 1 });
      await sc.parallelize(Object.entries({ a: 'old', 'sub/b': 'old' }), 1).saveAsFiles('f');
      const save = () =>
        sc
          .parallelize(
            names.map((name) => [name, 'new']),
            1,
          )
          .saveAsFiles('f', { mode });
      const stopAt = (fatalMove: number, stop: () => Promise<void>) => {
        let count = 0;
        vi.spyOn(FileSystemFileHandle.prototype, 'move').mockImplementation(function (...to) {
          return count++ === fatalMove ? stop() : move.apply(this, to);
        });
      };
      for (let fatalMove = 0; fatalMove < moves; fatalMove++) {
        stopAt(fatalMove, () => Promise.reject(new DOMException('', 'QuotaExceededError')));
        expect((await errorOf(save)).message).toContain('is full');
        expect(await texts()).toEqual(OLD);

        // A page that dies does nothing more, and its locks are freed.
        const died = deferred();
        stopAt(fatalMove, () => new Promise(() => died.resolve()));
        const { request } = LockManager.prototype;
        const death = vi.spyOn(LockManager.prototype, 'request').mockImplementation(function (name, ...rest) {
          if (rest.length > 1) return request.call(this, name, ...rest);
          const hold = (lock: Lock) => Promise.race([rest[0](lock), died.promise]);
          return request.call(this, name, hold).then(() => new Promise(() => {}));
        });
        void save();
        await died.promise;
        death.mockRestore();
        expect('f/_SUCCESS' in (await texts())).toBe(fatalMove === 0);
        expect((await errorOf(() => sc.range(1).saveAsTextFile('f'))).message).toContain('already exists');
        expect(await texts()).toEqual(OLD);
      }
    },
  );
});

describe('with peers', () => {
  const lines = (attempt: number) => `${String(attempt).repeat(1e6)}\n`.repeat(10);

  /** Ten megabytes in one part, which say what attempt made them. */
  function saveAttempt(sc: Awaited<ReturnType<typeof contextForTest>>) {
    const attempts = sc.collectionAccumulator<number>();
    const saving = sc
      .range(0, 10, 1, 1)
      .map((n) => {
        const { attempt } = TaskContext.get();
        if (n === 0) attempts.add(attempt);
        return String(attempt).repeat(1e6);
      })
      .saveAsTextFile('f');
    return saving.then(() => attempts.value);
  }

  test('a peer that leaves halfway through delivering a part costs no failure, and doubles nothing', async () => {
    const { sc, texts } = await contextWithOut({ workers: 0, maxFailures: 1 });
    sc.setLogLevel('off');
    const first = await addPeer(sc);
    const { read } = RemoteExecutor.prototype;
    let reads = 0;
    vi.spyOn(RemoteExecutor.prototype, 'read').mockImplementation(async function (...part) {
      if (++reads === 3) await first.leave().then(() => addPeer(sc));
      return read.apply(this, part);
    });
    expect(await saveAttempt(sc)).toEqual([1]);
    const written = await texts();
    expect([Object.keys(written), written['f/part-00000'] === lines(1)]).toEqual([
      ['f/_SUCCESS', 'f/part-00000'],
      true,
    ]);
  });

  test('a copy that overtakes a slow delivery gives both the part and the updates', async () => {
    const { sc, texts } = await contextWithOut({ workers: 0, speculation: true });
    await addPeer(sc);
    await addPeer(sc);
    const starts = logOf(sc, 'task-started');
    const { read } = RemoteExecutor.prototype;
    let slow: string | undefined;
    vi.spyOn(RemoteExecutor.prototype, 'read').mockImplementation(function (id, start, end) {
      // The second block of the one long part, in its first attempt.
      if (id.endsWith('-1')) slow ??= id;
      return id === slow ? new Promise(() => {}) : read.call(this, id, start, end);
    });
    const attempts = sc.collectionAccumulator<number>();
    await sc
      .range(0, 4, 1, 4)
      .flatMap((n) => {
        const { attempt } = TaskContext.get();
        if (n === 0) attempts.add(attempt);
        return n === 0 ? Array(10).fill(String(attempt).repeat(1e6)) : [];
      })
      .saveAsTextFile('f');
    expect(starts.filter(({ speculative }) => speculative)).not.toEqual([]);
    const written = await texts();
    expect([Object.keys(written).length, attempts.value, written['f/part-00000'] === lines(1)]).toEqual([
      5,
      [1],
      true,
    ]);
  });
});

describe('a peer that sends what no encoder would', () => {
  function blockOf(label: Label, { isEnded = true } = {}): Uint8Array {
    const frames = new FrameWriter();
    frames.open(label)[isEnded ? 'end' : 'write'](new TextEncoder().encode('x'));
    frames.flush();
    return frames.blocks[0];
  }

  async function driverGiven(block: Uint8Array, size = block.length) {
    const lab = await contextWithOut({ workers: 0, maxFailures: 1 });
    const shuffled = [{ id: 'block', sections: [0], offsets: [0, size] }];
    await standIn(await lab.sc.invite(), {
      run: async () => ({ ...(await successWith(block)), result: [], shuffled }),
      read: block,
    });
    return lab;
  }

  test('cannot name a file outside the folder, nor choose the name of a part', async () => {
    const { sc, texts } = await driverGiven(blockOf(['../../escaped']));
    const error = await errorOf(() => sc.parallelize([['a', 'x']], 1).saveAsFiles('files'));
    expect(error.message).toContain('leads out of the folder');
    await sc.parallelize(['a'], 1).saveAsTextFile('text');
    const frame = await createSession(sc).createDataFrame([{ k: 'a', n: 1 }]);
    await frame.write.json('table', { partitionBy: 'k' });
    expect(Object.keys(await texts())).toEqual([
      'table/_SUCCESS',
      expect.stringMatching(/^table\/k=\.\.%2F\.\.%2Fescaped\/part-00000-[^/]+$/),
      'text/_SUCCESS',
      'text/part-00000',
    ]);
  });

  test.each([
    ['a frame is cut short', blockOf([]).subarray(0, -1), undefined],
    ['a file has no end', blockOf([], { isEnded: false }), undefined],
    ['a label is not a list of texts', blockOf([{}] as never), undefined],
    ['a block is too large', blockOf([]), MAX_BLOCK_BYTES + 1],
    ['it could not be fetched', blockOf([]), 1000],
  ])('fails its task: %s', async (words, block, size) => {
    const { sc, texts } = await driverGiven(block, size);
    const error = await errorOf(() => sc.parallelize(['a'], 1).saveAsTextFile('f'));
    expect([error.code, error.message]).toEqual(['TASK_FAILED', expect.stringContaining(words)]);
    expect(await texts()).toEqual({});
  });
});
