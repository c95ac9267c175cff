import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { needsPosixSignals, ROOT, test } from './cli.ts';

test('--help and --version print to stdout', async ({ cli }) => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(await cli.call('--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  expect(await cli.call('run', '--help')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('--file PATH'),
  });
});

const WRONG_CALLS: [args: string, cause: string][] = [
  ['', 'Give a command'],
  ['walk', "no command 'walk'"],
  ['run', 'needs a job script'],
  ['run absent.ts', 'absent.ts: no such file'],
  ['run a', 'a: it is a directory'],
  ['run latin.ts', 'not valid UTF-8 at byte 6'],
  ['run job.ts a/data.csv', 'Put --file before'],
  ['run job.ts --fiel x', 'no flag --fiel'],
  ['run job.ts --file', '--file needs a value'],
  ['run job.ts --file --workers 2', '--file needs a value'],
  ['run job.ts --file absent.csv', 'absent.csv: no such file'],
  ['run job.ts --file a --file b/../a/', "would both be files['a']"],
  ['run job.ts --file a/data.csv --file b/data.csv', "would both be files['data.csv']"],
  ['run job.ts --workers two', "--workers must be a whole number of 0 or more, but is 'two'"],
  ['run job.ts --workers -1', '--workers must be a whole number'],
  ['run job.ts --block-size 0', '--block-size must be a whole number'],
  ['run job.ts --out job.ts', '--out job.ts must be a directory'],
  ['run job.ts --allow-network=no', 'takes no value'],
  ['run job.ts --peers many', '--peers must be a whole number'],
  ['serve --ice-server turn:relay.example', 'turn:USER:PASSWORD@HOST'],
  ['serve --allow-origin app.example', '--allow-origin must be an origin'],
  ['join', 'needs an invite link'],
  ['join http://127.0.0.1/join.html', 'not a whole invite link'],
  ['join http://127.0.0.1/#a.b --workers 0', 'of 1 or more'],
  ['join http://127.0.0.1/#a.b --profile job.ts', '--profile job.ts must be a directory'],
  ['join http://127.0.0.1/#a.b --port 1', 'join has no flag --port'],
  ['serve --port 70000', 'from 0 to 65535'],
  ['serve --workers 2', 'serve has no flag --workers'],
];

for (const [args, cause] of WRONG_CALLS) {
  test(`"tabcluster ${args}" exits 2 and names the cause`, async ({ cli }) => {
    for (const name of ['job.ts', 'a/data.csv', 'b/data.csv']) cli.write(name, '');
    cli.write('latin.ts', Buffer.from('// café\n', 'latin1'));
    const outcome = await cli.call(...args.split(' ').filter(Boolean));
    expect(outcome).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
    expect(outcome.stderr.trimEnd().split('\n')).toHaveLength(1);
  });
}

test('a CHROME_PATH that is not a browser is named', async ({ cli }) => {
  cli.write('job.ts', '');
  const absent = await cli.start(['run', 'job.ts'], { CHROME_PATH: 'absent' }).ended;
  expect(absent).toMatchObject({ code: 1, stderr: expect.stringContaining('CHROME_PATH is absent') });
  const other = await cli.start(['run', 'job.ts'], { CHROME_PATH: process.execPath }).ended;
  expect(other).toMatchObject({ code: 1, stderr: expect.stringContaining('did not start. Set CHROME_PATH') });
});

test('a port in use is named', async ({ cli }) => {
  const { port } = new URL(await cli.serve());
  const inUse = { code: 2, stdout: '', stderr: expect.stringContaining(`Port ${port} is in use`) };
  expect(await cli.call('serve', '--port', port)).toEqual(inUse);
  expect(await cli.run('', '--port', port)).toEqual(inUse);
});

test('serve gives its own assets, isolated, on loopback, and nothing else', async ({ cli }) => {
  const url = new URL(await cli.serve());
  expect(url.hostname).toBe('127.0.0.1');
  const { headers, status } = await fetch(url);
  expect(status).toBe(200);
  expect(headers.get('cross-origin-opener-policy')).toBe('same-origin');
  expect(headers.get('cross-origin-embedder-policy')).toBe('require-corp');
  expect((await fetch(url, { method: 'POST' })).status).toBe(405);

  cli.write('notes.txt', 'private');
  // `fetch` would tidy these paths before it sent them.
  for (const path of ['/notes.txt', '/../cli/main.js', '/%2e%2e/cli/main.js', '/%zz']) {
    const code = await new Promise((resolve, reject) => {
      get({ host: url.hostname, port: url.port, path }, (reply) => resolve(reply.resume().statusCode)).on(
        'error',
        reject,
      );
    });
    expect(code, path).toBe(404);
  }
});

test('serve ends cleanly on SIGINT', async ({ cli }) => {
  needsPosixSignals();
  const server = cli.start(['serve', '--port', '0']);
  await server.printed(/Ctrl\+C/);
  server.child.kill('SIGINT');
  expect(await server.ended).toMatchObject({ code: 0, stderr: '' });
});
