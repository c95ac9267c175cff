import { mkdir, realpath, rm, symlink, utimes, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compiler, folderOf, platform } from 'platform-under-test';
import { createContext } from 'tabcluster';
import { createSession } from 'tabcluster/sql';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { droppedSources } from '../../src/capture/dropped-modules.ts';
import { runJobScript } from '../../src/ui/job-script.ts';
import { contextForTest, errorOf } from '../behaviour/shared-context.ts';

const sc = await createContext({ workers: 2, maxFailures: 1 });
const spark = createSession(sc);
afterAll(() => sc.stop());

test('a folder is found by a relative path, which its files keep, and by a file URL', async () => {
  const folder = await folderOf(sc, { 'sub/a #1.txt': 'one' });
  const near = relative('.', folder).replaceAll('\\', '/');
  expect(await sc.wholeTextFiles(`${near}/`).collect()).toEqual([[`${near}/sub/a #1.txt`, 'one']]);
  expect(await sc.textFile(pathToFileURL(folder)).collect()).toEqual(['one']);
});

describe.skipIf(process.platform === 'win32')('links', () => {
  test('are followed, but a loop ends, and no folder is read twice', async () => {
    const outside = await folderOf(sc, { 'x.txt': 'outside' });
    const folder = await folderOf(sc, { 'real/a.txt': 'real' });
    await symlink(folder, join(folder, 'real/up'));
    await symlink('real', join(folder, 'latest'));
    await symlink(outside, join(folder, 'elsewhere'));
    await symlink(join(outside, 'x.txt'), join(folder, 'file.txt'));
    for (const path of [folder, `${folder}/**/*.txt`, `${folder}/*`]) {
      expect(await sc.wholeTextFiles(path).collect()).toEqual([
        [`${folder}/elsewhere/x.txt`, 'outside'],
        [`${folder}/file.txt`, 'outside'],
        [`${folder}/real/a.txt`, 'real'],
      ]);
    }
  });

  test('that lead nowhere are an error only if the path selects them', async () => {
    const folder = await folderOf(sc, { 'a.txt': 'one' });
    await symlink('self', join(folder, 'self'));
    expect(await sc.textFile(`${folder}/**/*.txt`).collect()).toEqual(['one']);
    expect((await errorOf(() => sc.textFile(folder).count())).message).toBe(
      `${folder}/self could not be opened: it is a link that leads nowhere, or back to itself.`,
    );
  });
});

describe('a relative path that has been written', () => {
  async function contextIn(files: Record<string, string>, out: string) {
    const [before, here] = [process.cwd(), await realpath(await folderOf(sc, files))];
    const own = await contextForTest({ workers: 1, out: join(here, out) });
    process.chdir(here);
    onTestFinished(() => process.chdir(before));
    return { own, here };
  }

  test('to another folder is refused with its place, and never read from older files', async () => {
    const { own, here } = await contextIn({ 'x/old.txt': 'old', 'x2/a.txt': 'other' }, 'res');
    await own
      .textFile('x')
      .map((line) => `not ${line}`)
      .saveAsTextFile('x');
    await own.parallelize(['new']).saveAsTextFile('runs/1/');
    for (const path of ['x', './x/', 'x/part-*', 'x*', '*/old.txt'])
      expect(await errorOf(() => own.textFile(path).collect())).toMatchObject({
        code: 'BAD_INPUT',
        message: expect.stringContaining(`'x' was written to ${join(here, 'res/x')},`),
      });
    expect((await errorOf(() => createSession(own).read.csv('runs/1'))).message).toContain(
      join(here, 'res/runs/1'),
    );
    const readable = ['res/x', join(here, 'res/x'), join(here, 'x'), 'x2'];
    expect(await Promise.all(readable.map((path) => own.textFile(path).collect()))).toEqual([
      ['not old'],
      ['not old'],
      ['old'],
      ['other'],
    ]);
  });

  test("by a script's save is refused in the same way", async () => {
    const { own, here } = await contextIn({ 'a.txt': 'old' }, 'res');
    const source = "await save('a.txt', 'new');\nawait sc.textFile('a.txt').count();";
    const script = { source, file: 'job.ts', files: [] };
    const sources = await droppedSources(script, await compiler());
    const host = { print() {}, display() {}, async save() {} };
    const error = await errorOf(() => runJobScript({ ...script, sources }, own, platform, host));
    expect(error.message).toContain(`'a.txt' was written to ${join(here, 'res/a.txt')},`);
  });

  test('to the current folder is read back', async () => {
    const { own } = await contextIn({}, '.');
    await own.parallelize(['new']).saveAsTextFile('x');
    expect(await own.textFile('x').collect()).toEqual(['new']);
  });
});

describe('the files of a folder', () => {
  test('are those at the first action, and stay so', async () => {
    const folder = join(await folderOf(sc, {}), 'later');
    const lines = sc.textFile(folder);
    await mkdir(folder);
    await Promise.all(['a', 'b'].map((name) => writeFile(join(folder, name), name)));
    expect(await lines.collect()).toEqual(['a', 'b']);
    await writeFile(join(folder, 'c'), 'c');
    expect(await lines.collect()).toEqual(['a', 'b']);
  });

  test.each([
    ['vanishes', (path: string) => rm(path)],
    ['grows', (path: string) => writeFile(path, 'n\n2\n3\n')],
    [
      'changes but keeps its size',
      (path: string) => writeFile(path, 'n\n9\n').then(() => utimes(path, 1, 1)),
    ],
  ])('give an error that names one which %s, and never other rows', async (_, change) => {
    const folder = await folderOf(sc, { 'a.csv': 'n\n1\n', 'b.csv': 'n\n2\n' });
    const [files, frame] = [sc.binaryFiles(folder), await spark.read.csv(folder)];
    expect(await files.count()).toBe(2);
    await change(join(folder, 'b.csv'));
    for (const action of [() => files.count(), () => frame.collect()])
      expect(await errorOf(action)).toMatchObject({
        code: 'BAD_INPUT',
        message: expect.stringMatching(/b\.csv could not be read/),
      });
  });

  test('are not read where a filter prunes them, or an action does not get to them', async () => {
    const folder = await folderOf(sc, { 'k=1/a.csv': 'n\n1\n', 'k=2/b.csv': 'n\n2\n' });
    const [files, frame] = [sc.wholeTextFiles(folder), await spark.read.csv(folder)];
    await files.first();
    await rm(join(folder, 'k=2/b.csv'));
    expect(await files.values().first()).toBe('n\n1\n');
    expect(await frame.filter('k <> 2').collect()).toEqual([{ n: 1, k: 1 }]);
  });
});
