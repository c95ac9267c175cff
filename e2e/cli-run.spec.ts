import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
} from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from '@playwright/test';
import { BIN, test } from './cli.ts';

test.describe('output', () => {
  test('stdout has the driver’s lines, and stderr the rest, each once', async ({ cli }) => {
    const { code, stdout, stderr } = await cli.run(`
      class Point { x = 1 }
      const total: number = await sc.parallelize([1, 2, 3], 1).map((n) => { console.log('task', n); return n; }).sum();
      console.log('%s is %d', 'total', total, new Map([['a', 1n]]), new Set([1]), new Point());
      console.warn('careful');
      await sc.parallelize(['direct'], 1).foreach(console.log);
      display([{ name: 'tea', price: 3 }, { name: 'jam', price: 12 }]);
    `);
    expect(stdout.split('\n')).toEqual([
      "total is 6 Map(1) { 'a' => 1n } Set(1) { 1 } Point { x: 1 }",
      'name  price',
      '----  -----',
      'tea       3',
      'jam      12',
      '',
    ]);
    expect(stderr).toBe('task 1\ntask 2\ntask 3\ncareful\ndirect\n');
    expect(code).toBe(0);
  });

  test('the context is named after the script, without its folders', async ({ cli }) => {
    const { stdout } = await cli.call('run', cli.write('private/sums.ts', 'console.log(sc.appName);'));
    expect(stdout).toBe('sums.ts\n');
  });

  test('a class may use files and display in a method that hands over `this`', async ({ cli }) => {
    cli.write('a.txt', '1\n2\n');
    const source = `
      class Job {
        factor = 10;
        async run() {
          display(await sc.textFile(files['a.txt']).map((line) => Number(line) * this.factor).sum());
        }
      }
      await new Job().run();
      console.log(files);
    `;
    expect(await cli.run(source, '--file', 'a.txt')).toEqual({
      code: 0,
      stdout: "30\n{ 'a.txt': File {} }\n",
      stderr: '',
    });
  });

  test('the engine’s objects print briefly', async ({ cli }) => {
    const outcome = await cli.run(`
      console.log(sc, { total: sc.accumulator(7) });
      display(sc.range(0, 9, 1, 3));
      console.log(await sc.parallelize([[1], [1]]).countByValue());
    `);
    expect(outcome.stdout.split('\n')).toEqual([
      expect.stringMatching(/^\[Context job.ts\] \{ total: \[Accumulator \d+: 7\] \}$/),
      '[RDD of 3 partitions: await collect() or take(n) for its records]',
      expect.stringContaining('{ [ 1 ] => 2 }'),
      '',
    ]);
  });

  test('a flood of output arrives whole and in order, also before a failure', async ({ cli }) => {
    const { code, stdout } = await cli.run(`
      for (let line = 0; line < 200_000; line++) console.log(String(line));
      console.log('a' + '😀'.repeat(3_000_000));
      throw new Error('at the end');
    `);
    const expected = `${Array.from({ length: 200_000 }, (_, line) => line).join('\n')}\na${'😀'.repeat(3_000_000)}\n`;
    expect(stdout === expected, 'stdout is what was printed').toBe(true);
    expect(code).toBe(1);
  });

  test('a terminal gets a progress line, which is erased', async ({ cli }) => {
    test.skip(process.platform !== 'linux', 'The terminal comes from util-linux’s `script`.');
    cli.write(
      'job.ts',
      `await sc.range(0, 4, 1, 4).foreachPartition(() => new Promise((done) => setTimeout(done, 400)));
       console.log('done');`,
    );
    const { stdout } = spawnSync('script', ['-qec', '"$NODE" "$BIN" run job.ts --workers 1', '/dev/null'], {
      cwd: cli.folder,
      encoding: 'utf8',
      env: { ...process.env, TERM: 'xterm', NODE: process.execPath, BIN },
    });
    expect(stdout).toMatch(/\[=+ +\] [123]\/4 tasks/);
    expect(stdout.split('\r\x1b[K').at(-1)).toBe('done\r\n');
  });
});

test.describe('input', () => {
  for (const [name, bytes] of Object.entries({
    'UTF-8 with a mark': Buffer.from('\ufeffconsole.log("Zoë");\r\n'),
    'UTF-16': Buffer.from('\ufeffconsole.log("Zoë");\r\n', 'utf16le'),
  })) {
    test(`a script in ${name} runs`, async ({ cli }) => {
      cli.write('job.ts', bytes);
      expect(await cli.call('run', 'job.ts')).toEqual({ code: 0, stdout: 'Zoë\n', stderr: '' });
    });
  }

  test('textFile reads the same lines from each kind of file', async ({ cli }) => {
    const text = 'één\r\n\r\n😀\r\n';
    const paths = [
      cli.write('in/plain text.txt', text),
      cli.write('in/wide.txt', Buffer.from(`\ufeff${text}`, 'utf16le')),
      cli.write('in/packed.txt.gz', Buffer.concat([gzipSync(text.slice(0, 4)), gzipSync(text.slice(4))])),
    ];
    const outcome = await cli.run(
      'for (const file of Object.values(files)) console.log(file.name, await sc.textFile(file, 7).collect());',
      ...paths.flatMap((path) => ['--file', path]),
    );
    const lines = ['plain text.txt', 'wide.txt', 'packed.txt.gz'].map(
      (name) => `${name} [ 'één', '', '😀' ]\n`,
    );
    expect(outcome).toEqual({ code: 0, stdout: lines.join(''), stderr: '' });
  });

  test('a legacy code page is refused, and the fix in the message works', async ({ cli }) => {
    cli.write('old.txt', Buffer.from('caf\xe9 \x805\n', 'latin1'));
    const { code, stdout, stderr } = await cli.run(
      `console.log(await sc.textFile(files['old.txt'], 2, { encoding: 'windows-1252' }).first());
       await sc.textFile(files['old.txt']).count();`,
      '--file=old.txt',
    );
    expect({ code, stdout }).toEqual({ code: 1, stdout: 'café €5\n' });
    expect(stderr).toMatch(/old.txt is not valid UTF-8 at byte 3.*encoding: 'windows-1252'/);
  });

  test('a file larger than any buffer is read in place', async ({ cli }) => {
    const path = cli.write('sparse.bin', '');
    truncateSync(path, 5 * 2 ** 30);
    appendFileSync(path, 'end');
    const outcome = await cli
      .run(
        `const file = files['sparse.bin']; console.log(file.size, await file.slice(-3).text());`,
        '--file',
        path,
      )
      .finally(() => rmSync(path));
    expect(outcome).toEqual({ code: 0, stdout: `${5 * 2 ** 30 + 3} end\n`, stderr: '' });
  });

  test('the flags reach the context', async ({ cli }) => {
    const outcome = await cli.run(
      `const bytes = sc.broadcast(crypto.getRandomValues(new Uint8Array(60_000)));
       await sc.range(1).foreach(() => bytes.value);
       const { executors, broadcasts } = await sc.status();
       console.log(executors[0].workers, broadcasts[0].blocks > 3, crossOriginIsolated);`,
      ...['--workers', '3', '--block-size', '16384'],
    );
    expect(outcome).toEqual({ code: 0, stdout: '3 true true\n', stderr: '' });
  });
});

test.describe('save', () => {
  test('writes text, Blobs and bytes under --out, awaited or not', async ({ cli }) => {
    const outcome = await cli.run(
      `await save('a.txt', 'Zoë');
       save('parts/b.bin', Uint8Array.from({ length: 3_000_000 }, (_, index) => index % 251));
       save('empty.txt', new Blob([]));`,
      '--out=results/today',
    );
    expect(outcome).toEqual({ code: 0, stdout: '', stderr: '' });
    const out = join(cli.folder, 'results/today');
    expect(readdirSync(out).sort()).toEqual(['a.txt', 'empty.txt', 'parts']);
    expect(readFileSync(join(out, 'a.txt'), 'utf8')).toBe('Zoë');
    const bytes = Uint8Array.from({ length: 3_000_000 }, (_, index) => index % 251);
    expect(readFileSync(join(out, 'parts/b.bin')).equals(bytes)).toBe(true);
  });

  test('does not leave --out by a path or by a link', async ({ cli }) => {
    const kept = cli.write('elsewhere/kept.txt', 'kept');
    mkdirSync(join(cli.folder, 'out'));
    symlinkSync(kept, join(cli.folder, 'out/file-link'));
    symlinkSync(join(cli.folder, 'elsewhere'), join(cli.folder, 'out/folder-link'));

    const climbing = await cli.run(`await save('../climbed.txt', 'x');`, '--out=out');
    expect(climbing).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Cannot save as '../climbed.txt'"),
    });
    expect(existsSync(join(cli.folder, 'climbed.txt'))).toBe(false);

    const linked = await cli.run(
      `await save('file-link', 'x'); await save('folder-link/kept.txt', 'x');`,
      '--out=out',
    );
    expect(linked).toMatchObject({ code: 1, stderr: expect.stringContaining('a link that leads out') });
    expect(readFileSync(kept, 'utf8')).toBe('kept');
  });
});
