import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { subset } from 'semver';
import { expect, test } from 'vitest';

const read = (file: string): string => readFileSync(file, 'utf8');
const { engines } = JSON.parse(read('package.json'));

test.skipIf(!existsSync('.git'))('git checks text out with LF, also under core.autocrlf', () => {
  for (const file of ['README.md', '.ci/private-net', 'examples/flights.ts']) {
    const checkedOut = execFileSync('git', ['-c', 'core.autocrlf=true', 'cat-file', '--filters', `:${file}`]);
    expect(checkedOut.includes('\n') && !checkedOut.includes('\r'), file).toBe(true);
  }
});

test('every dependency accepts every version of Node that `engines` admits', () => {
  const packages: Record<string, { engines?: { node?: string }; optional?: boolean }> = JSON.parse(
    read('package-lock.json'),
  ).packages;
  const refusing = Object.entries(packages)
    .filter(([, each]) => !each.optional && !subset(engines.node, each.engines?.node ?? '*'))
    .map(([path, each]) => `${path} needs ${each.engines?.node}`);
  expect(refusing).toEqual([]);
});

test.each(['README.md', 'docs/apps.md'])('%s names the versions of Node that `engines` admits', (page) => {
  const [first, second, last] = engines.node.match(/[\d.]+/g).map((each: string) => each.replace(/\.0$/, ''));
  expect(read(page).replaceAll('\n', ' ')).toContain(`Node ${first}+, ${second}+ or ${last} and later`);
});
