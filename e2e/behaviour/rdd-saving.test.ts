import { TaskContext } from 'tabcluster';
import { describe, expect, test } from 'vitest';
import { errorOf, logOf, nextEvent } from './shared-context.ts';
import { contextWithOut } from './shared-output.ts';

describe('saveAsTextFile', () => {
  test('writes a part for each partition, an empty one too, and marks the folder as whole', async () => {
    const { sc, texts } = await contextWithOut();
    await sc
      .parallelize(['a', 'é😀', 'skip', 'skip', '', 'z'], 3)
      .filter((line) => line !== 'skip')
      .saveAsTextFile('deep/lines/');
    await sc.parallelize([], 2).saveAsTextFile('none');
    expect(await texts()).toEqual({
      'deep/lines/_SUCCESS': '',
      'deep/lines/part-00000': 'a\né😀\n',
      'deep/lines/part-00001': '',
      'deep/lines/part-00002': '\nz\n',
      'none/_SUCCESS': '',
      'none/part-00000': '',
      'none/part-00001': '',
    });
  });

  test('writes other records as their own text or as JSON, and refuses what either would lose', async () => {
    const { sc, texts } = await contextWithOut();
    const records = [1.5, 2n ** 70n, true, null, ['a', [1, 2]], { x: Int8Array.of(1) }, new Date(0)];
    await sc.parallelize(records, 1).saveAsTextFile('values');
    expect((await texts())['values/part-00000']).toBe(
      '1.5\n1180591620717411303424\ntrue\nnull\n["a",[1,2]]\n{"x":[1]}\n1970-01-01T00:00:00.000Z\n',
    );
    for (const [record, words] of [
      [undefined, 'cannot write undefined'],
      [['a', new Map([[1, 2]])], 'an instance of Map'],
      [{ x: Number.NaN }, 'cannot write NaN'],
      [Uint8Array.of(1), 'saveAsFiles'],
      ['a\ud800', 'half of a character'],
    ] as const) {
      const error = await errorOf(() => sc.parallelize([record], 1).saveAsTextFile('refused'));
      expect([error.code, error.message]).toEqual(['BAD_INPUT', expect.stringContaining(words)]);
    }
  });

  test('streams a partition that is past every limit on memory, from inside one flatMap', async () => {
    const { sc, written } = await contextWithOut({ memoryBudget: 1e6, maxResultBytes: 1000 });
    const tasks = logOf(sc, 'task-ended');
    await sc
      .parallelize([0], 1)
      .flatMap(function* () {
        for (let line = 0; line < 120_000; line++) yield String(line).padStart(99, '.');
      })
      .saveAsTextFile('large');
    const lines = (await (await written())['large/part-00000'].text()).split('\n');
    expect(lines).toHaveLength(120_001);
    expect(lines.slice(0, -1).every((text, line) => text === String(line).padStart(99, '.'))).toBe(true);
    expect(tasks).toMatchObject([{ records: 120_000, shuffleBytes: 0 }]);
    expect(tasks[0].resultBytes).toBeGreaterThan(12e6);
    expect((await sc.status()).executors).toMatchObject([{ memoryBytes: 0, spilledBytes: 0 }]);
  });

  test('makes each gzipped part one member, which any reader takes', async () => {
    const { sc, written } = await contextWithOut();
    await sc
      .range(0, 600_000, 1, 2)
      .filter((n) => n < 300_000)
      .saveAsTextFile('packed', { compression: 'gzip' });
    const files = await written();
    const unpacked = (name: string) =>
      new Response(files[name].stream().pipeThrough(new DecompressionStream('gzip'))).text();
    const expected = `${Array.from({ length: 300_000 }, (_, n) => n).join('\n')}\n`;
    expect((await unpacked('packed/part-00000.gz')) === expected).toBe(true);
    expect(await unpacked('packed/part-00001.gz')).toBe('');
  });
});

describe('saveAsFiles', () => {
  test('writes text, bytes and Blobs under their names', async () => {
    const { sc, texts } = await contextWithOut();
    await sc
      .range(0, 1, 1, 1)
      .flatMap(function* () {
        yield ['./a/b.txt', 'text'];
        yield ['a\\view', Uint8Array.of(0, 104, 105, 0).subarray(1, 3)];
        yield ['blob', new Blob(['x'.repeat(5e6), 'end'])];
        yield ['empty', new ArrayBuffer(0)];
        const reused = Uint8Array.of(48);
        for (; reused[0] < 50; reused[0]++) yield [`reused-${reused[0]}`, reused];
      })
      .saveAsFiles('files');
    const { 'files/blob': blob, ...rest } = await texts();
    expect([blob.length, blob.slice(-4)]).toEqual([5e6 + 3, 'xend']);
    expect(rest).toEqual({
      'files/_SUCCESS': '',
      'files/a/b.txt': 'text',
      'files/a/view': 'hi',
      'files/empty': '',
      'files/reused-48': '0',
      'files/reused-49': '1',
    });
  });

  test('refuses names that lead out of the folder or onto each other, and writes nothing', async () => {
    const { sc, texts } = await contextWithOut();
    for (const [names, words] of [
      [['../x'], 'leads out of the folder'],
      [['a/../../x'], 'leads out of the folder'],
      [['..\\x'], 'leads out of the folder'],
      [['/etc/x'], 'leads out of the folder'],
      [['C:x'], 'leads out of the folder'],
      [['.'], 'names nothing'],
      [['a/'], 'empty step'],
      [['a\0b'], 'control code'],
      [['é'.repeat(128)], 'longer than 255 bytes'],
      [['_SUCCESS'], 'marks a folder as whole'],
      [['.tabcluster-trash-1/x'], 'reserved'],
      [['a.png', './a.png'], 'two files are named "a.png"'],
      [['a.png', 'A.PNG'], 'differ only in case'],
      [['Dir/a', 'dir/b'], 'differ only in case'],
      [['\u00e9', 'e\u0301'], 'how an accent is encoded'],
      [['a', 'a/b'], 'both a file and a folder'],
      [[7], 'a name is 7'],
    ] as const) {
      const pairs = sc.parallelize(names.map((name) => [name, 'x']));
      const error = await errorOf(() => pairs.saveAsFiles('files'));
      expect([error.code, error.message]).toEqual(['BAD_INPUT', expect.stringContaining(words)]);
    }
    const error = await errorOf(() => sc.parallelize([['a', { b: 1 }]]).saveAsFiles('files'));
    expect(error.message).toContain('The content of "a" must be text, bytes or a Blob');
    expect(await texts()).toEqual({});
  });
});

describe('a path that exists', () => {
  const OLD = { 'f/_SUCCESS': '', 'f/old': 'old', 'f/sub/x': 'x' };
  const withOldFolder = async (options = {}) => {
    const lab = await contextWithOut(options);
    await lab.sc.parallelize(Object.entries({ old: 'old', 'sub/x': 'x' })).saveAsFiles('f');
    return lab;
  };

  test('is an error by default and left alone by ignore, before any job', async () => {
    const { sc, texts } = await withOldFolder();
    const jobs = logOf(sc, 'job-started');
    const error = await errorOf(() => sc.range(3).saveAsTextFile('f'));
    expect(error.message).toContain("Cannot write 'f': it already exists.");
    await sc.range(3).saveAsTextFile('f', { mode: 'ignore' });
    expect(jobs).toEqual([]);
    expect(await texts()).toEqual(OLD);
  });

  test('is replaced whole by overwrite, even where a file takes the place of a folder', async () => {
    const { sc, texts } = await withOldFolder();
    await sc.parallelize(Object.entries({ sub: '1', 'old/y': '2' })).saveAsFiles('f', { mode: 'overwrite' });
    expect(await texts()).toEqual({ 'f/_SUCCESS': '', 'f/old/y': '2', 'f/sub': '1' });
  });

  test('is added to by append, which replaces no file', async () => {
    const { sc, texts } = await withOldFolder();
    for (const name of ['old', 'OLD', 'old/x']) {
      const pairs = sc.parallelize(Object.entries({ fresh: '1', [name]: '2' }));
      expect((await errorOf(() => pairs.saveAsFiles('f', { mode: 'append' }))).message).toContain('"old"');
    }
    expect(await texts()).toEqual(OLD);
    await Promise.all(
      ['1', '2'].map((line) => sc.parallelize([line], 1).saveAsTextFile('f', { mode: 'append' })),
    );
    const after = await texts();
    expect(after).toMatchObject(OLD);
    expect(Object.values(after).sort()).toEqual(['', '1\n', '2\n', 'old', 'x']);
  });

  test.each(['overwrite', 'append'] as const)('is as it was after a failed or cancelled %s', async (mode) => {
    const { sc, texts } = await withOldFolder({ maxFailures: 1 });
    const failing = sc.range(0, 8, 1, 8).map((n) => {
      if (n === 7) throw new Error('the last one');
      return n;
    });
    expect((await errorOf(() => failing.saveAsTextFile('f', { mode }))).code).toBe('TASK_FAILED');
    expect(await texts()).toEqual(OLD);

    const endless = sc.range(0, 2, 1, 2).mapPartitionsWithIndex((index, numbers) => {
      return index === 0 ? numbers : new Promise<never>(() => {});
    });
    const stop = new AbortController();
    void nextEvent(sc, 'task-ended').then(() => stop.abort());
    const error = await errorOf(() => endless.saveAsTextFile('f', { mode, signal: stop.signal }));
    expect(error.code).toBe('CANCELLED');
    expect(await texts()).toEqual(OLD);
  });

  test('goes to one of two writes that start together', async () => {
    const { sc, texts } = await contextWithOut();
    const ends = await Promise.allSettled(
      ['1', '2'].map((line) => sc.parallelize([line], 1).saveAsTextFile('f')),
    );
    expect(ends.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    const winner = ends.findIndex(({ status }) => status === 'fulfilled') + 1;
    expect(await texts()).toEqual({ 'f/_SUCCESS': '', 'f/part-00000': `${winner}\n` });
  });
});

test('a path outside the folder, and a wrong option, are refused', async () => {
  const { sc, texts } = await contextWithOut();
  for (const path of ['../x', '/x', '.', '', 's3://bucket/x'])
    expect((await errorOf(() => sc.range(1).saveAsTextFile(path, { mode: 'overwrite' }))).message).toContain(
      'Give a path under',
    );
  expect((await errorOf(() => sc.range(1).saveAsTextFile())).message).toContain('must be a string');
  expect((await errorOf(() => sc.range(1).saveAsTextFile('x', { mode: 'replace' }))).message).toContain(
    "'overwrite'",
  );
  expect(await texts()).toEqual({});
});

test('a task that fails after some megabytes leaves none of them, and its updates count once', async () => {
  const { sc, texts } = await contextWithOut();
  const seen = sc.accumulator(0);
  await sc
    .range(0, 20, 1, 2)
    .map((n) => {
      seen.add(1);
      const { attempt } = TaskContext.get();
      if (n % 10 === 9 && attempt === 0) throw new Error('once');
      return `${attempt}`.repeat(1e6);
    })
    .saveAsTextFile('retried');
  const line = `${'1'.repeat(1e6)}\n`;
  const parts = Object.entries(await texts()).map(([path, text]) => [path, text === line.repeat(10)]);
  expect(parts).toEqual([
    ['retried/_SUCCESS', false],
    ['retried/part-00000', true],
    ['retried/part-00001', true],
  ]);
  expect(seen.value).toBe(20);
});
