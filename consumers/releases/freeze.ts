/**
 * `npm run freeze`: copies the examples, the manual's samples and the public surface into a folder named by the
 * package's version, and records what each program prints with the build in dist/. Nothing edits that folder later.
 */
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { chromium } from 'playwright-core';
import { launchOptions } from '../../src/cli/browser.ts';
import { appSamplesIn } from '../app-samples.ts';
import { Release } from './release.ts';
import { runPage } from './run-page.ts';
import { runProgram } from './run-program.ts';

const checkout = process.cwd();
const read = (file: string): string => readFileSync(join(checkout, file), 'utf8');
const { version, bin, exports } = JSON.parse(read('package.json'));
const release = new Release(checkout, version);

function write(file: string, text: string): void {
  const path = join(release.folder, file);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

async function freeze(): Promise<void> {
  // A frozen program runs with no packages and no model.
  const filter = (path: string): boolean => !path.endsWith('semantic-search.ts');
  cpSync(join(checkout, 'examples'), join(release.folder, 'examples'), { recursive: true, filter });
  const pages = readdirSync(join(checkout, 'docs'))
    .filter((page) => page.endsWith('.md') && page !== 'public-surface.md')
    .map((page) => `docs/${page}`);
  for (const page of ['README.md', ...pages]) {
    for (const [index, [, code = '']] of [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].entries()) {
      const kind = /mountDashboard|createSession/.test(code) ? 'pages' : 'manual';
      write(`${kind}/${basename(page, '.md').toLowerCase()}-${index + 1}.ts`, code);
    }
  }
  const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
  write('app-samples.json', json(appSamplesIn(read('docs/apps.md'))));
  write('manifest.json', json({ bin: Object.keys(bin), exports: Object.keys(exports) }));
  write('public-surface.md', read('docs/public-surface.md'));
  for (const program of release.programs()) {
    console.log(program);
    write(program.replace(/\.ts$/, '.txt'), await runProgram(checkout, release, program));
  }
  const browser = await chromium.launch(await launchOptions());
  try {
    for (const sample of release.pages()) {
      console.log(sample);
      write(
        sample.replace(/\.ts$/, '.txt'),
        await runPage(checkout, release, sample, await browser.newPage()),
      );
    }
  } finally {
    await browser.close();
  }
}

if (existsSync(release.folder)) {
  console.error(`Release ${version} is frozen already. Raise the version in package.json first.`);
  process.exitCode = 1;
} else {
  await freeze().catch((error) => {
    rmSync(release.folder, { recursive: true, force: true });
    throw error;
  });
}
