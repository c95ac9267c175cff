import { once } from 'node:events';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { type Cli, needsPosixSignals, ROOT, SAMPLES, test } from './cli.ts';

const OLD = { _SUCCESS: '', 'part-00000': '1\n2\n', 'part-00001': '3\n' };

function withOldFolder(cli: Cli): void {
  for (const [name, text] of Object.entries(OLD)) cli.write(`out/numbers/${name}`, text);
}

function folderAt(cli: Cli, path: string): Record<string, string> {
  const folder = join(cli.folder, path);
  return Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
  );
}

/** Doubles the numbers of the folder that it overwrites. With an argument, it hangs once a part is on the disk. */
const DOUBLING = `
const hangs = args.length > 0;
sc.on('task-ended', () => console.log('delivered'));
await sc
  .textFile('numbers')
  .map(async (line) => (hangs && line === '3' ? new Promise(() => {}) : 2 * Number(line)))
  .saveAsTextFile('numbers', { mode: 'overwrite' });`;

for (const runtime of ['browser', 'node']) {
  test.describe(runtime, () => {
    const flags = ['--runtime', runtime, '--out', 'out', '--workers', '2'];
    const doubling = ['run', 'job.ts', '--file', 'out/numbers', ...flags];

    test('a job that is killed or interrupted leaves the folder that it reads and overwrites, and blocks no other', async ({
      cli,
    }) => {
      needsPosixSignals();
      withOldFolder(cli);
      cli.write('job.ts', DOUBLING);
      const entries = () => readdirSync(join(cli.folder, 'out'));

      const interrupted = cli.start([...doubling, '--', 'hang']);
      await interrupted.printed(/delivered/);
      expect(entries()).toHaveLength(2);
      interrupted.child.kill('SIGINT');
      expect((await interrupted.ended).code).toBe(130);
      expect([entries(), folderAt(cli, 'out/numbers')]).toEqual([['numbers'], OLD]);

      const killed = cli.start([...doubling, '--', 'hang']);
      await killed.printed(/delivered/);
      killed.child.kill('SIGKILL');
      await once(killed.child, 'close');
      expect(folderAt(cli, 'out/numbers')).toEqual(OLD);

      expect(await cli.call(...doubling)).toMatchObject({ code: 0, stderr: '' });
      const { _SUCCESS: marker, ...parts } = folderAt(cli, 'out/numbers');
      expect([entries(), marker, Object.values(parts).join('')]).toEqual([['numbers'], '', '2\n4\n6\n']);
    });

    test('a DataFrame goes under --out, and a path that exists or leads out fails the run', async ({
      cli,
    }) => {
      const { code, stdout, stderr } = await cli.run(
        `const { write } = await spark.createDataFrame([{ n: 1, k: 'a/b' }]);
await write.csv('table', { partitionBy: 'k' });
await write.csv('../table').catch((error) => console.log(error.code));
await write.csv('table');`,
        ...flags,
      );
      expect([code, stdout]).toEqual([1, 'BAD_INPUT\n']);
      expect(stderr).toContain("Cannot write 'table': it already exists.");
      expect(readdirSync(cli.folder).sort()).toEqual(['job.ts', 'out']);
      expect(Object.values(folderAt(cli, 'out/table/k=a%2Fb'))).toEqual(['n\n1\n']);
    });
  });
}

test('the example makes a thumbnail of each image in a folder, and names one that is damaged', async ({
  cli,
  page,
}) => {
  const picture = join(ROOT, 'docs/workbench.png');
  copyFileSync(picture, cli.write('photos/screens/Workbench.PNG', ''));
  copyFileSync(join(SAMPLES, 'ffox.png'), cli.write('photos/ffox.png', ''));
  cli.write('photos/damaged.jpg', 'not an image');
  cli.write('photos/notes.txt', 'not an image either');
  expect(await cli.call('run', '--example', 'thumbnails', '--file', 'photos', '--workers', '2')).toEqual({
    code: 0,
    stdout: 'thumbnails: 2\nunreadable: photos/damaged.jpg\n',
    stderr: '',
  });

  /** An image's size, and its mean red, green and blue. */
  const describe = (path: string) =>
    page.evaluate(
      async (base64) => {
        const image = await createImageBitmap(await (await fetch(`data:;base64,${base64}`)).blob());
        const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
        context.drawImage(image, 0, 0);
        const { data } = context.getImageData(0, 0, image.width, image.height);
        const mean = (channel: number) =>
          (4 * data.reduce((sum, value, at) => (at % 4 === channel ? sum + value : sum), 0)) / data.length;
        return { width: image.width, height: image.height, colour: [0, 1, 2].map(mean) };
      },
      readFileSync(path, 'base64'),
    );
  for (const path of ['photos/screens/Workbench.PNG', 'photos/ffox.png']) {
    const original = await describe(join(cli.folder, path));
    const thumbnail = await describe(join(cli.folder, 'thumbnails', `${path}.webp`));
    const width = Math.min(256, original.width);
    expect(thumbnail).toEqual({
      width,
      height: Math.round((original.height * width) / original.width),
      colour: original.colour.map((mean) => expect.closeTo(mean, -1)),
    });
  }
});
