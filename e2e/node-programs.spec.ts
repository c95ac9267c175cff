/** Whole Node processes: programs that import the built package, and `tabcluster run --runtime node`. */

import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from '@playwright/test';
import { type Cli, needsPosixSignals, test } from './cli.ts';

const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=128' };

/** The test's folder lies inside the package, so `tabcluster` resolves through its own exports. */
function node(cli: Cli, source: string, env = {}) {
  const program = cli.write('app.mjs', `import { closure, createContext } from 'tabcluster';\n${source}`);
  return promisify(execFile)(process.execPath, [program], {
    cwd: cli.folder,
    env: { ...process.env, FORCE_COLOR: '0', ...env },
  });
}

function runInNode(cli: Cli, source: string, env = {}, ...flags: string[]) {
  cli.write('job.ts', source);
  return cli.start(['run', 'job.ts', '--runtime', 'node', ...flags], { CHROME_PATH: 'no browser', ...env });
}

test.describe('a Node program', () => {
  test('that ends without stop() exits, also after a spill, a broadcast and a failure', async ({ cli }) => {
    const { stdout, stderr } = await node(
      cli,
      `const sc = await createContext({ memoryBudget: 0 });
      const step = sc.broadcast(2);
      const doubled = sc.range(1000).map(closure({ step }, ({ step }) => (n) => n * step.value));
      console.log(await doubled.repartition(3).sum());
      await doubled.map(() => { throw new Error('no'); }).count().catch(({ code }) => console.log(code));
      await sc.status();`,
    );
    expect({ stdout, stderr }).toEqual({ stdout: '999000\nTASK_FAILED\n', stderr: '' });
  });

  test('does not exit while a job that it did not await is running', async ({ cli }) => {
    const { stdout } = await node(
      cli,
      `const sc = await createContext({ workers: 1 });
      sc.range(1).mapPartitions(() => new Promise((done) => setTimeout(done, 500, [7]))).collect().then(console.log);`,
    );
    expect(stdout).toBe('[ 7 ]\n');
  });

  test('has DataFrames from the entry point that browsers use', async ({ cli }) => {
    cli.write('orders.csv', 'item,count\ntea,2\ntea,3\n');
    const { stdout } = await node(
      cli,
      `import { createSession, F } from 'tabcluster/sql';
      const orders = await createSession(await createContext()).read.csv('orders.csv');
      console.log(await orders.groupBy('item').agg(F.sum('count').alias('n')).collect());`,
    );
    expect(stdout).toBe("[ { item: 'tea', n: 5 } ]\n");
  });

  test('replaces a worker that runs out of memory, and names its task', async ({ cli }) => {
    const { stdout } = await node(
      cli,
      `const sc = await createContext({ workers: 1 });
      const greedy = sc.range(0, 3, 1, 3).map((n) => {
        for (const kept = []; n === 2; ) kept.push(new Array(100_000).fill(n));
      });
      await greedy.count().catch(({ code, task, message }) => console.log(code, task.partitionId, message));
      console.log(await sc.range(10).sum(), (await sc.status()).executors.map(({ workers }) => workers));`,
      SMALL_HEAP,
    );
    expect(stdout).toMatch(
      /^TASK_FAILED 2 .*partition 2 of stage 0, after 2 attempts.*out of memory.*more partitions.*\n45 \[ 1 \]\n$/i,
    );
  });
});

test.describe('run --runtime node', () => {
  test('needs no browser, and has files, save and display', async ({ cli }) => {
    cli.write('in.txt', 'a\nb\n');
    const source = `const lines = await sc.textFile(files['in.txt']).collect();
      await save('out/lines.json', JSON.stringify(lines));
      console.log(files['in.txt'].name, JSON.stringify(await files['in.txt'].text()), await sc.textFile('in.txt').count());`;
    expect(await runInNode(cli, source, {}, '--file', 'in.txt').ended).toEqual({
      code: 0,
      stdout: 'in.txt "a\\nb\\n" 2\n',
      stderr: '',
    });
    expect(readFileSync(join(cli.folder, 'out/lines.json'), 'utf8')).toBe('["a","b"]');
  });

  for (const [what, source] of Object.entries({
    "a task's error":
      'const limit: number = 1;\nawait sc.range(3).foreach((n) => {\n  if (n > limit) throw new RangeError(String(n));\n});',
    "the script's own error": "console.log('before');\n\nJSON.stringify(1n);",
    'an error in a callback':
      "setTimeout(() => {\n  throw new Error('late');\n});\nawait new Promise(() => {});",
    'an action that was not awaited': 'const count = sc.range(1e7).count();',
    'a warning, and then a failure': 'await sc.range(1).map((a, b) => a.b.c).count();',
    'a syntax error': 'const a = ;',
  })) {
    test(`reports ${what} as the browser does`, async ({ cli }) => {
      const inBrowser = await cli.run(source, '--workers', '1');
      expect(inBrowser.code).toBe(1);
      expect(await runInNode(cli, source, {}, '--workers', '1').ended).toEqual(inBrowser);
    });
  }

  test('says so when one allocation in a task takes all of Node down', async ({ cli }) => {
    const source =
      'await sc.range(1).foreach(() => { for (const kept = []; ; ) kept.push(new Array(2e7).fill(0.5)); });';
    const { code, stderr } = await runInNode(cli, source, SMALL_HEAP).ended;
    expect([code, stderr.trim().split('\n').at(-1)]).toEqual([
      1,
      expect.stringMatching(/partition 0 of stage 0.*out of memory|out of memory.*partition 0 of stage 0/),
    ]);
  });

  test('ends a script that is stuck in a loop when it is interrupted', async ({ cli }) => {
    needsPosixSignals();
    const running = runInNode(cli, 'console.log(process.pid); for (;;);');
    const pid = Number(await running.printed(/\d+\n/));
    running.child.kill('SIGINT');
    expect((await running.ended).code).toBe(130);
    expect(() => process.kill(pid, 0)).toThrow('ESRCH');
  });
});

for (const runtime of ['browser', 'node']) {
  test(`a script in the ${runtime} runtime gets what follows -- as args, and so do its tasks`, async ({
    cli,
  }) => {
    const given = ['a b', '--workers', '--host', '', '--', '-h', '"; throw 1; //'];
    const source = 'console.log(JSON.stringify(await sc.range(1).flatMap(() => args).collect()));';
    const outcome = await cli.run(source, '--runtime', runtime, '--', ...given);
    expect(outcome).toEqual({ code: 0, stdout: `${JSON.stringify(given)}\n`, stderr: '' });
  });
}
