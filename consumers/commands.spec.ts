import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { FROM_GIT, FROM_TARBALL } from './places.js';
import { npx, test } from './project.ts';

const FLIGHTS = /^WY +7 +-2\.57\nlate flights: 4349\nflights from unknown airports: 0\n$/m;

for (const [source, folder] of [
  ['the tarball', FROM_TARBALL],
  ['a git URL', FROM_GIT],
] as const) {
  test.describe(`installed from ${source}`, () => {
    test('run takes a script that imports a module beside it', async ({ project }) => {
      writeFileSync(join(folder, 'twice.ts'), 'export const twice = (n: number) => 2 * n;');
      const job = "import { twice } from './twice.ts'; console.log(await sc.range(5).map(twice).sum());";
      writeFileSync(join(folder, 'job.ts'), `/// <reference types="tabcluster/job" />\nexport {};\n${job}`);
      expect(await project.run(folder, npx('tabcluster', 'run', 'job.ts', '--workers=1'))).toBe('20\n');
    });

    test('join does all the work of the flights example', async ({ project }) => {
      const driver = project.start(
        folder,
        npx('tabcluster', 'run', '--example=flights', '--workers=0', '--peers=1'),
      );
      const link = await driver.printed(/(?<=invite: )\S+(?=\n)/);
      const peer = project.start(folder, npx('tabcluster', 'join', link, '--workers=1'));
      expect(await driver.ended).toMatchObject({ code: 0, stdout: expect.stringMatching(FLIGHTS) });
      expect(await peer.ended).toMatchObject({
        code: 0,
        stderr: expect.stringMatching(/Ran [1-9]\d* tasks/),
      });
    });

    test('serve has a workbench that runs the flights example, and credits its data', async ({
      project,
      page,
    }) => {
      const url = await project.serve(folder, npx('tabcluster', 'serve', '--port=0'));
      await page.goto(url);
      await page.getByRole('button', { name: 'Run', exact: true }).click();
      await expect(page.getByRole('region', { name: 'Output' })).toContainText('late flights: 4349');
      expect(await (await fetch(`${url}data/CREDITS.txt`)).text()).toContain('Bureau of Transportation');
    });
  });
}
