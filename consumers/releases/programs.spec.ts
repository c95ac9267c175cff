/** The programs of each release, run against today's build. ../samples.spec.ts runs those that need a bundler. */
import { expect, test } from '@playwright/test';
import { CHECKOUT } from '../places.js';
import { releasesIn } from './release.ts';
import { runPage } from './run-page.ts';
import { runProgram } from './run-program.ts';

/** For programs that print times and sizes. Keeps whether each size is zero, and drops the padding around them. */
const WITHOUT_MEASUREMENTS: Record<string, (printed: string) => string> = {
  'examples/lookup-three-ways.ts': (printed) =>
    printed
      .replace(/([ -])\1+/g, '$1')
      .replace(/ \d+ (\d+) (\d+)$/gm, (_, broadcast, shuffled) => ` ${broadcast > 0} ${shuffled > 0}`),
};

for (const release of releasesIn(CHECKOUT)) {
  for (const program of release.programs()) {
    // Tasks in Node are not confined, so it works for no other driver.
    const needsBrowser = release.read(program).includes('joinCluster');
    if (needsBrowser)
      test(`${program} of ${release.version} is refused in Node, where it cannot join`, async () => {
        await expect(runProgram(CHECKOUT, release, program, '--runtime=node')).rejects.toThrow(
          'JOIN_REFUSED',
        );
      });
    for (const flags of needsBrowser ? [[]] : [[], ['--runtime=node']])
      test(`${[program, ...flags].join(' ')} of ${release.version} prints what it printed then`, async () => {
        const steady = WITHOUT_MEASUREMENTS[program] ?? String;
        const recorded = release.read(program.replace(/\.ts$/, '.txt'));
        expect(steady(await runProgram(CHECKOUT, release, program, ...flags))).toBe(steady(recorded));
      });
  }

  for (const sample of release.pages()) {
    test(`${sample} of ${release.version} does in a page what it did then`, async ({ page }) => {
      const recorded = release.read(sample.replace(/\.ts$/, '.txt'));
      expect(await runPage(CHECKOUT, release, sample, page)).toBe(recorded);
      if (release.read(sample).includes('mountDashboard'))
        await expect(page.getByRole('region', { name: 'Tasks', exact: true })).toContainText('sum');
    });
  }
}
