import { expect, test } from 'vitest';
import { parseCommand } from './arguments.ts';

test.each([
  ['serve', { port: 4040, host: '127.0.0.1' }],
  ['serve --host', { port: 4040, host: undefined }],
  ['serve --host --port 1', { port: 1, host: undefined }],
  ['serve --host ::1 --port=2', { port: 2, host: '::1' }],
  ['run job.ts', { port: 0, host: '127.0.0.1' }],
  ['run --host job.ts', { port: 0, host: undefined }],
])('%s listens where it should', (line, address) => {
  expect(parseCommand(line.split(' '))).toMatchObject({ address });
});

test('run takes its flags before or after the script', () => {
  expect(parseCommand('run --file a --allow-network job.ts --file=b --workers 0'.split(' '))).toMatchObject({
    script: 'job.ts',
    files: ['a', 'b'],
    options: { workers: 0, allowNetwork: true },
  });
});

test("a TURN server's credentials are taken out of its URL", () => {
  const flags = '--ice-server stun:[::1]:3478 --ice-server turns:ann:p@ss:1@relay.example:5349?transport=tcp';
  expect(parseCommand(`serve ${flags} --allow-origin https://app.example/page`.split(' '))).toMatchObject({
    signalling: {
      iceServers: [
        { urls: 'stun:[::1]:3478' },
        { urls: 'turns:relay.example:5349?transport=tcp', username: 'ann', credential: 'p@ss:1' },
      ],
      allowOrigins: ['https://app.example'],
    },
  });
});

test.each([
  [['run', 'job.ts'], 'job.ts', []],
  [['run', 'job.ts', '--', 'a', '--help'], 'job.ts', ['a', '--help']],
  [['run', '--example', 'flights', '--', 'a'], 'flights', ['a']],
  [['run', '--', '-odd.ts', 'a'], '-odd.ts', ['a']],
])('%j runs %s with the arguments %j', (words, script, args) => {
  expect(parseCommand(words)).toMatchObject({ script, args, runtime: 'browser' });
});

test('an unknown runtime is refused with the known ones', () => {
  expect(() => parseCommand(['run', 'job.ts', '--runtime', 'deno'])).toThrow(
    "browser or node, but is 'deno'",
  );
});
