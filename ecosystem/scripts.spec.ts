/** The cases as one job script, so that one browser runs them all. */
import { expect } from '@playwright/test';
import { type Cli, type Running, test } from '../e2e/cli.ts';
import {
  type Case,
  casesFor,
  expectSameAsAlone,
  ONE_OF_EACH_KIND,
  runnerOf,
  WITH_OWN_FILES,
} from './cases.ts';

function start(cli: Cli, cases: Case[], ...flags: string[]): Running {
  cli.write('cases.js', runnerOf(cases));
  cli.write('job.ts', "import { runCases } from './cases.js';\nconsole.log(await runCases(sc));");
  return cli.start(['run', 'job.ts', ...flags]);
}

async function expectToAgree(cases: Case[], { ended }: Running): Promise<void> {
  const { code, stdout, stderr } = await ended;
  expect(code, stderr).toBe(0);
  await expectSameAsAlone(cases, stdout);
}

for (const runtime of ['browser', 'node'] as const) {
  test(`packages give their own results in a job script, with --runtime ${runtime}`, async ({ cli }) => {
    const cases = await casesFor(runtime);
    await expectToAgree(cases, start(cli, cases, '--runtime', runtime, '--workers', '2'));
  });
}

test('packages give their own results on a peer', async ({ cli }) => {
  const cases = await casesFor('peer', [ONE_OF_EACH_KIND, WITH_OWN_FILES]);
  const driver = start(cli, cases, '--workers', '0', '--peers', '1');
  cli.start(['join', await driver.printed(/http:\S+(?=\n)/, 'stderr'), '--workers', '1']);
  await expectToAgree(cases, driver);
});

test("a value that Node's build of a package made works on a peer, which has the browser's build", async ({
  cli,
}) => {
  const cases = await casesFor('peer', [/^(?:zod|ml-knn|ml-matrix|ajv)$/]);
  const driver = start(cli, cases, '--runtime', 'node', '--workers', '0', '--peers', '1');
  cli.start(['join', await driver.printed(/http:\S+(?=\n)/, 'stderr'), '--workers', '1']);
  await expectToAgree(cases, driver);
});
