/** The files that come with imports: a package's own, and those that a local module names. */
import { once } from 'node:events';
import { symlinkSync, truncateSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { type Cli, type Outcome, test } from './cli.ts';

const PROJECT = {
  'node_modules/@made/up/package.json':
    '{ "name": "@made/up", "version": "1.2.3", "type": "module", "main": "lib/index.js" }',
  'node_modules/@made/up/lib/index.js': `
    export const own = (path) => new URL(path, import.meta.url).href;
    export const read = (url) => fetch(url).then((r) => (r.ok ? r.text() : r.status), (error) => error.code ?? error.name);
    export const load = async (specifier) => (await import(specifier)).default;
    export const state = { loads: 0 };
    export const here = () => location.href;
    export const inWorker = (path, type) => new Promise((resolve, reject) => {
      const worker = new Worker(own(path), { type });
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = ({ message }) => reject(new Error(message));
      worker.postMessage('asked');
    });`,
  'node_modules/@made/up/lib/late.js': "import { state } from './index.js'; export default ++state.loads;",
  'node_modules/@made/up/lib/module-worker.js': `
    const text = await (await fetch(new URL('../data/own.txt', import.meta.url))).text();
    onmessage = ({ data }) => postMessage(data + ' ' + text);`,
  'node_modules/@made/up/lib/classic-worker.js': `importScripts('../data/script.js');
    onmessage = async ({ data }) => postMessage([data, self.scripted, await fetch('http://127.0.0.1:PORT/').then(() => 'out', () => 'confined')]);`,
  'node_modules/@made/up/data/script.js': "var scripted = 'scripted';",
  'node_modules/@made/up/data/own.txt': 'own',
  'node_modules/@made/up/.npmrc': 'secret',
  'node_modules/@made/up/node_modules/nested/file.txt': 'secret',
  'node_modules/@made/up-too/file.txt': 'secret',
  'lib/local.ts': `export const named = new URL('../data/named.txt', import.meta.url).href;
    export const folder = new URL('../data/', import.meta.url).href;
    export const readNamed = async (): Promise<string> => (await fetch(named)).text();`,
  'data/named.txt': 'named',
  'data/secret.txt': 'secret',
};

const IMPORTS = `import * as up from '@made/up';
import * as local from './lib/local.ts';
const inTask = async (run) => console.log(JSON.stringify(await sc.range(1).map(run).first()));
`;

/** A server that a confined worker must not reach. */
const server = createServer((_, response) =>
  response.writeHead(200, { 'Access-Control-Allow-Origin': '*' }).end(),
);
test.beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
test.afterAll(() => void server.close());

test.beforeEach(({ cli }) => {
  const { port } = server.address() as AddressInfo;
  for (const [name, text] of Object.entries(PROJECT)) cli.write(name, text.replace('PORT', String(port)));
  symlinkSync(join(cli.folder, 'data'), join(cli.folder, 'node_modules/@made/up/out'), 'junction');
});

async function onPeer(cli: Cli, source: string, ...flags: string[]): Promise<Outcome> {
  cli.write('job.ts', source);
  const driver = cli.start(['run', 'job.ts', '--workers', '0', '--peers', '1', ...flags]);
  cli.start(['join', await driver.printed(/http:\S+(?=\n)/, 'stderr'), '--workers', '1']);
  return driver.ended;
}

function printedBy({ code, stdout, stderr }: Outcome): unknown[] {
  expect(code, stderr).toBe(0);
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

const CONFINED_JOB = `${IMPORTS}
await inTask(async () => [
  await local.readNamed(),
  await up.read(up.own('../data/own.txt?v=1')),
  await up.read('../data/own.txt'),
  await up.read('https://cdn.jsdelivr.net/npm/@made/up@1.2.3/data/own.txt'),
  await up.read('https://unpkg.com/@made/up/data/own.txt'),
  up.here(),
  'caches' in self,
]);
await inTask(async () => [await up.load('./la' + 'te.js'), await up.load('@made/up/lib/late.js'), up.state.loads]);
await inTask(async () => [await up.inWorker('module-worker.js', 'module'), await up.inWorker('classic-worker.js')]);
const inside = ['../out/secret.txt', '../.npmrc', '../node_modules/nested/file.txt', '..%2Fnode_modules/x', '../data', '../'];
await inTask(() => Promise.all(inside.map((path) => up.read(up.own(path)))));
await inTask(() => Promise.all([
  up.own('../../up-too/file.txt'),
  up.own('../../../../data/secret.txt'),
  up.own('../%2e%2e%2f..%2f..%2fdata/secret.txt'),
  local.folder + 'secret.txt',
  local.named + '/..%5Csecret.txt',
  'https://unpkg.com/@made/up@1.2.30/data/own.txt',
  'https://unpkg.com/@made/up-too/file.txt',
].map(up.read)));
console.log(JSON.stringify((await sc.status()).broadcasts.map(({ name }) => name).sort()));`;

const CONFINED_ANSWERS = [
  ['named', 'own', 'own', 'own', 'own', 'tabcluster-job:///node_modules/%40made/up/lib/index.js', false],
  [1, 1, 1],
  ['asked own', ['asked', 'scripted', 'confined']],
  [404, 404, 404, 'BAD_INPUT', 404, 404],
  Array(7).fill('BAD_INPUT'),
  [
    ...['data/own.txt', 'data/script.js', 'lib/classic-worker.js', 'lib/late.js', 'lib/module-worker.js'].map(
      (file) => `@made/up/${file}`,
    ),
    'data/named.txt',
  ],
];

test("a task gets its imports' files, and no other file of the project", async ({ cli }) => {
  expect(printedBy(await cli.run(CONFINED_JOB, '--workers', '1'))).toEqual(CONFINED_ANSWERS);
});

test('so does a task on a peer of a driver in Node', async ({ cli }) => {
  expect(printedBy(await onPeer(cli, CONFINED_JOB, '--runtime', 'node'))).toEqual(CONFINED_ANSWERS);
});

for (const runtime of ['browser', 'node']) {
  test(`a named checkpoint notices that a module's file has changed, with --runtime ${runtime}`, async ({
    cli,
  }) => {
    const job = `${IMPORTS}console.log(await sc.range(1).map(() => local.readNamed()).checkpoint('c').first());`;
    const run = () => cli.run(job, '--runtime', runtime, '--workers', '1', '--profile', 'profile');
    expect(await run()).toEqual({ code: 0, stdout: 'named\n', stderr: '' });
    cli.write('data/named.txt', 'newer');
    expect(await run()).toEqual({
      code: 0,
      stdout: 'newer\n',
      stderr: expect.stringMatching(/computed again, because the (?:fetched )?file data\/named\.txt changed/),
    });
  });
}

test('a download or a file past the limit of a broadcast is refused before it is read', async ({ cli }) => {
  const endless = createServer((_, response) =>
    response.writeHead(200, { 'Content-Length': 3e9 }).write('x'),
  );
  await once(endless.listen(0, '127.0.0.1'), 'listening');
  const site = `http://127.0.0.1:${(endless.address() as AddressInfo).port}/`;
  truncateSync(cli.write('big/huge.bin', ''), 2 ** 31);
  const job = `sc.broadcastFiles('${site}');
    sc.broadcastFiles('${site}disk/', 'big');
    for (const url of ['${site}huge.bin', '${site}disk/huge.bin']) {
      const { code, message } = await sc.range(1).map(() => fetch(url)).count().catch((error) => error);
      console.log(JSON.stringify([code, message]));
    }`;
  const outcome = await cli
    .run(job, '--runtime', 'node')
    .finally(() => endless.close().closeAllConnections());
  expect(printedBy(outcome)).toEqual(Array(2).fill(['LIMIT', expect.stringMatching(/huge\.bin.*2 GiB/)]));
});
