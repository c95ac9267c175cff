import { expect } from '@playwright/test';
import { SIGNAL_PATH } from '../src/p2p/signalling/protocol.ts';
import { type Cli, needsPosixSignals } from './cli.ts';
import { join, test } from './cluster.ts';

const LOOKUP = `
const table = sc.broadcast(Array.from({ length: 200_000 }, (_, index) => Math.sin(index)));
// One peer may finish a job before another has its first block.
let count;
do count = await sc.range(0, 8, 1, 8).map(() => table.value.length).sum();
while ((await sc.status()).executors.some(({ tasksSucceeded }) => tasksSucceeded === 0));
const { broadcasts: [{ bytes, executors }], executors: peers } = await sc.status();
const copies = executors.map(({ receivedBytes, cacheHitBytes }) => [receivedBytes / bytes, cacheHitBytes / bytes]);
console.log(JSON.stringify({ count, copies, links: peers.map(({ link }) => link) }));
`;
const ENDLESS = `console.log('started'); await sc.range(1).foreach(() => { for (;;); });`;

async function runWithPeers(cli: Cli, source: string, peers: number, ...flags: string[]) {
  cli.write('job.ts', source);
  const driver = cli.start(['run', 'job.ts', '--workers', '0', '--peers', String(peers), ...flags]);
  return { driver, invite: await driver.printed(/(?<=^invite: )\S+(?=\n)/m, 'stderr') };
}

test('run --peers waits for two joins, which connect over WebRTC and exit 0 when it ends', async ({
  cli,
}) => {
  const { driver, invite } = await runWithPeers(cli, LOOKUP, 2, '--host');
  expect(new URL(invite).hostname).not.toBe('127.0.0.1');
  const peers = await Promise.all([0, 1].map(() => cli.call('join', invite, '--workers', '1')));
  const { code, stdout } = await driver.ended;
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toEqual({
    count: 1_600_000,
    copies: [
      [1, 0],
      [1, 0],
    ],
    links: ['webrtc', 'webrtc'],
  });
  expect(peers).toEqual(
    Array(2).fill({ code: 0, stdout: '', stderr: expect.stringContaining('The driver has stopped.') }),
  );
});

test('join --profile receives no block again from a new driver on another port', async ({ cli }) => {
  const runs = await Promise.all([runWithPeers(cli, LOOKUP, 1), runWithPeers(cli, LOOKUP, 1)]);
  const copies = [];
  for (const { driver, invite } of runs) {
    expect((await cli.call('join', invite, '--workers', '1', '--profile', 'cache')).code).toBe(0);
    copies.push(...JSON.parse((await driver.ended).stdout).copies);
  }
  expect(copies).toEqual([
    [1, 0],
    [0, 1],
  ]);
});

test("--allow-network is each peer's own choice", async ({ cli, server }) => {
  const probe = `console.log(JSON.stringify((await sc.range(0, 2, 1, 2)
    .mapPartitions(async () => [await new Promise((resolve) => {
      const socket = new WebSocket('${server.url.replace('http', 'ws')}${SIGNAL_PATH}');
      socket.onopen = () => resolve('open');
      socket.onerror = () => resolve('blocked');
    }).catch(() => 'blocked')]).collect()).sort()));`;
  const { driver, invite } = await runWithPeers(cli, probe, 2, '--allow-network');
  for (const flags of [[], ['--allow-network']]) cli.start(['join', invite, '--workers', '1', ...flags]);
  expect((await driver.ended).stdout).toBe('["blocked","open"]\n');
});

test('join leaves politely on SIGINT, and exits 0 when its driver is interrupted', async ({ cli }) => {
  needsPosixSignals();
  const { driver, invite } = await runWithPeers(cli, ENDLESS, 2);
  const [leaving, staying] = ['one', 'two'].map((profile) =>
    cli.start(['join', invite, '--workers', '1', '--profile', profile]),
  );
  await Promise.all([
    driver.printed(/started/),
    leaving.printed(/Joined/, 'stderr'),
    staying.printed(/Joined/, 'stderr'),
  ]);
  expect(await cli.call('join', invite, '--profile', 'one')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is in use'),
  });
  leaving.child.kill('SIGINT');
  expect((await leaving.ended).code).toBe(130);
  await driver.printed(/is gone: .* left\./, 'stderr');
  driver.child.kill('SIGINT');
  expect(await staying.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('The driver has stopped.'),
  });
});

test('join exits 1 with the cause when it is refused, and when its driver is killed', async ({ cli }) => {
  const { driver, invite } = await runWithPeers(cli, ENDLESS, 1);
  expect(await cli.call('join', `${invite}x`)).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/JOIN_REFUSED: This invite is wrong/),
  });
  const peer = cli.start(['join', invite, '--workers', '1', '--rejoin', '2']);
  await peer.printed(/Joined/, 'stderr');
  driver.child.kill('SIGKILL');
  expect(await peer.ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Trying again\..*The link to the driver was lost\./s),
  });
});

test("a peer's browser is given the ICE servers of --ice-server", async ({ cli, newTab }) => {
  const [{ invite }, tab] = await Promise.all([
    runWithPeers(cli, '', 2, '--ice-server', 'turn:ann:secret@turn.invalid'),
    newTab(),
  ]);
  await tab.addInitScript(`RTCPeerConnection = class extends RTCPeerConnection {
    constructor({ iceServers }) { super(); globalThis.given = iceServers; }
  }`);
  await tab.goto(invite);
  await join(tab);
  expect(await tab.evaluate('given')).toEqual([
    { urls: 'turn:turn.invalid', username: 'ann', credential: 'secret' },
  ]);
});
