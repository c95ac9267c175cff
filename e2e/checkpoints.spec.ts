import { expect } from '@playwright/test';
import { needsPosixSignals } from './cli.ts';
import { test } from './workbench.ts';

/**
 * A job that is in the middle of its checkpoint when it says so, if nothing was stored before: another job takes
 * every worker for good once three tasks have begun.
 */
const INTERRUPTED = `const [seen, runs] = [sc.accumulator(0), sc.accumulator(0, { counting: 'every-run' })];
const numbers = sc.range(0, 200, 1, 200).map((n) => {
  seen.add(1);
  runs.add(1);
  return n;
}).checkpoint('numbers');
const [before] = await sc.checkpoints();
if (before) {
  const sum = await numbers.sum();
  console.log(\`sum \${sum}, seen \${seen.value}, not run again \${200 - runs.value} of \${before.storedPartitions}.\`);
} else {
  const stop = sc.on('task-ended', () => {
    stop();
    void sc.range(0, 256, 1, 256).foreachPartition(() => new Promise(() => {}));
  });
  void numbers.sum();
  while (!(await sc.checkpoints())[0]?.storedPartitions) await new Promise((resolve) => setTimeout(resolve, 20));
  console.log('under way');
  await new Promise(() => {});
}`;
const RESUMED = /sum 19900, seen 200, not run again ([1-9]\d*) of \1\./;

for (const runtime of ['browser', 'node']) {
  test.describe(`in the ${runtime} runtime`, () => {
    const flags = ['--runtime', runtime, '--workers', '1', '--profile', 'kept'];

    test('a killed run goes on from the partitions that were done', async ({ cli }) => {
      needsPosixSignals();
      cli.write('job.ts', INTERRUPTED);
      const first = cli.start(['run', 'job.ts', ...flags]);
      await first.printed(/under way/);
      first.child.kill('SIGKILL');
      await first.ended;
      const { code, stdout, stderr } = await cli.call('run', 'job.ts', ...flags);
      expect({ code, stdout, stderr }).toEqual({
        code: 0,
        stdout: expect.stringMatching(RESUMED),
        stderr: '',
      });
    });

    test('an edit of an import makes a checkpoint stale, and one of the lines around it does not', async ({
      cli,
    }) => {
      const job = `import { weigh } from './weigh.ts';
        import { offset } from 'offsets';
        const runs = sc.accumulator(0, { counting: 'every-run' });
        const weights = sc.range(4).map((n) => (runs.add(1), weigh(n) + offset)).checkpoint('weights');
        console.log(await weights.sum(), runs.value);`;
      const install = (value: number) => {
        cli.write(
          'node_modules/offsets/package.json',
          '{ "name": "offsets", "dependencies": { "under": "*" } }',
        );
        cli.write('node_modules/offsets/index.js', "exports.offset = require('under').value;");
        cli.write('node_modules/under/package.json', '{ "name": "under" }');
        cli.write('node_modules/under/index.js', `exports.value = ${value};`);
      };
      install(0);
      cli.write('weigh.ts', 'export const weigh = (n: number) => n * 2;');
      expect(await cli.run(job, ...flags)).toEqual({ code: 0, stdout: '12 4\n', stderr: '' });
      const moved = `${'// A comment.\n'.repeat(10)}sc.broadcast(1);\n${job}\nconsole.log('more');`;
      expect(await cli.run(moved, ...flags)).toEqual({ code: 0, stdout: '12 0\nmore\n', stderr: '' });
      cli.write('weigh.ts', 'export const weigh = (n: number) => n * 3;');
      expect(await cli.run(job, ...flags)).toEqual({
        code: 0,
        stdout: '18 4\n',
        stderr: 'warn: The checkpoint "weights" is computed again, because the import weigh.ts changed.\n',
      });
      install(1);
      expect(await cli.run(job, ...flags)).toEqual({
        code: 0,
        stdout: '22 4\n',
        stderr: expect.stringMatching(/because the import node_modules\/\S+ changed/),
      });
    });

    test('a named checkpoint with no profile works, and says that it will not last', async ({ cli }) => {
      expect(
        await cli.run("console.log(await sc.range(4).checkpoint('a').sum());", '--runtime', runtime),
      ).toEqual({
        code: 0,
        stdout: '6\n',
        stderr: expect.stringMatching(/^warn: The checkpoint "a" will end with this run.*--profile DIR.*\n$/),
      });
    });
  });
}

test('a reloaded workbench goes on from the partitions that were done', async ({ bench, page }) => {
  page.on('dialog', (dialog) => dialog.accept());
  await bench.write(INTERRUPTED);
  await bench.button('Run').click();
  await expect(bench.output).toContainText('under way');
  await page.reload();
  await bench.run(INTERRUPTED);
  await expect(bench.output).toContainText(RESUMED);
  await bench.run(INTERRUPTED);
  await expect(bench.output).toContainText('seen 200, not run again 200 of 200.');
});

test("a browser's full share of the disk is a clear error", async ({ bench, page, url }) => {
  const session = await page.context().newCDPSession(page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: new URL(url).origin, quotaSize: 1_000_000 });
  await bench.run("await sc.range(0, 2e6, 1, 4).map(Math.sin).checkpoint('waves').count();", 'Failed');
  await expect(bench.output).toContainText(/LIMIT.*"waves" could not be written: .* is full/);
});
