/** A driver in Node, with a browser as its peer. */

import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { expect } from '@playwright/test';
import type { Cli } from './cli.ts';
import { test } from './cluster.ts';

/** The test's folder lies inside the package, so `tabcluster` resolves through its own exports. */
function start(cli: Cli, options: object, source: string) {
  const prelude = `import { closure, createContext } from 'tabcluster';
    const sc = await createContext(${JSON.stringify({ workers: 0, ...options })});`;
  const ended = promisify(execFile)(process.execPath, [cli.write('app.mjs', `${prelude}\n${source}`)], {
    cwd: cli.folder,
    env: { ...process.env, FORCE_COLOR: '0' },
  });
  const firstLine = new Promise<string>((resolve) =>
    createInterface(ended.child.stdout).once('line', resolve),
  );
  return { ended, firstLine };
}

for (const [how, ending, reason] of [
  ['without stop()', '', 'The driver has ended.'],
  ['with stop()', 'await sc.stop();', 'The driver has stopped.'],
]) {
  test(`a Node program has a browser peer through the relay, and exits ${how}`, async ({
    cli,
    server,
    newTab,
  }) => {
    const { ended, firstLine } = start(
      cli,
      { signalUrl: server.url },
      `console.log(await sc.invite());
      await sc.waitForPeers(1);
      const table = sc.broadcast(Array.from({ length: 300_000 }, (_, index) => index % 3));
      const rows = sc.accumulator(0);
      const key = closure({ table, rows }, ({ table, rows }) => (n) => (rows.add(1), [table.value[n], 1]));
      const counts = await sc.range(300_000).map(key).reduceByKey((a, b) => a + b).sortByKey().collect();
      const [{ link }] = (await sc.status()).executors;
      console.log(JSON.stringify({ counts, rows: rows.value, link }));
      ${ending}`,
    );
    const tab = await newTab();
    await tab.goto(await firstLine);
    await tab.getByRole('button', { name: 'Join' }).click();
    const { stdout, stderr } = await ended;
    const counts = [0, 1, 2].map((key) => [key, 100_000]);
    expect([JSON.parse(stdout.split('\n')[1]), stderr]).toEqual([
      { counts, rows: 300_000, link: 'relay' },
      '',
    ]);
    await expect(tab.getByRole('status')).toHaveText('Finished');
    await expect(tab.getByRole('alert')).toContainText(reason);
  });
}

test('the option profile keeps the invite until it is revoked, and reads the first version of its file', async ({
  cli,
  server,
}) => {
  const options = { signalUrl: server.url, profile: 'kept' };
  const invite = async (before = '') =>
    (await start(cli, options, `${before} console.log(await sc.invite());`).ended).stdout;
  cli.write('kept/invite.json', readFileSync(new URL('invite-v1.sample.json', import.meta.url)));
  const first = await invite();
  expect(first).toBe(`${server.url}join.html#9cA20f0aWo5joBsrBsgf3g.mJ0cQv7pL3sXw9Zb2Yt5Rk8e\n`);
  const second = await invite('await sc.revokeInvite();');
  expect(second).not.toBe(first);
  expect(await invite()).toBe(second);

  cli.write('kept/invite.json', '{"version":2}');
  await expect(invite()).rejects.toThrow(/invite\.json is damaged, or was written by a later version/);
  expect(readFileSync(join(cli.folder, 'kept/invite.json'), 'utf8')).toBe('{"version":2}');
});

test('invite() in Node says what it lacks without a signalUrl', async ({ cli }) => {
  const { ended } = start(
    cli,
    {},
    'await sc.invite().catch(({ code, message }) => console.log(code, message));',
  );
  expect((await ended).stdout).toMatch(/^BAD_INPUT .* needs the signalUrl option/);
});
