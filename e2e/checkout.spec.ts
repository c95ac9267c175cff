/** `npm start` and `npm run dev`, in a copy of the checkout whose sources the tests can edit. */
import {
  appendFileSync,
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { test as base } from '../consumers/project.ts';
import { ROOT } from './cli.ts';
import { Bench } from './workbench.ts';

interface Checkout {
  folder: string;
  edit(file: string, from: string, to: string): void;
}

const test = base.extend<{ checkout: Checkout }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  checkout: async ({}, use) => {
    const folder = mkdtempSync(join(realpathSync(tmpdir()), 'tabcluster-checkout-'));
    for (const name of readdirSync(ROOT).filter((each) =>
      /^(src|scripts|examples)$|\.(json|html|ts)$/.test(each),
    ))
      cpSync(join(ROOT, name), join(folder, name), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
    const edit = (file: string, from: string, to: string): void => {
      const text = readFileSync(join(folder, file), 'utf8');
      expect(text).toContain(from);
      writeFileSync(join(folder, file), text.replace(from, to));
    };
    await use({ folder, edit });
    rmSync(folder, { recursive: true });
  },
});

test.skip(process.platform === 'win32', 'These tests start npm without a shell, which Windows cannot do.');

/** Without the step before, which might install packages into the real checkout. */
const npmRun = (script: string): string[] => [
  'npm',
  'run',
  '--silent',
  '--ignore-scripts',
  script,
  '--',
  '--port=0',
];

test('npm start builds what has changed, and prints one line for each part', async ({
  checkout,
  project,
}) => {
  /** Gives what was printed on stderr, and the page that was served. */
  const start = async (): Promise<[stderr: string, page: string]> => {
    const started = project.start(checkout.folder, npmRun('start'));
    const page = await (await fetch(await started.printed(/http:\S+\//))).text();
    await project.close();
    return [(await started.ended).stderr, page];
  };
  const anyPage = expect.stringContaining('tabcluster workbench');
  expect(await start()).toEqual(['Building dist/pages...\nBuilding dist/cli...\n', anyPage]);

  writeFileSync(join(checkout.folder, 'src/ui/new.test.ts'), '');
  expect(await start()).toEqual(['', anyPage]);

  appendFileSync(join(checkout.folder, 'src/cli/main.ts'), '// edited\n');
  expect(await start()).toEqual(['Building dist/cli...\n', anyPage]);

  rmSync(join(checkout.folder, 'dist/cli'), { recursive: true });
  checkout.edit('index.html', '<title>', '<title>edited ');
  expect(await start()).toEqual([
    'Building dist/pages...\nBuilding dist/cli...\n',
    expect.stringContaining('<title>edited '),
  ]);
});

test('npm run dev takes peers, swaps components and styles in place, and reloads for the engine', async ({
  checkout,
  project,
  page,
}) => {
  await page.setViewportSize({ width: 1440, height: 900 });
  await page.goto(await project.serve(checkout.folder, npmRun('dev')));
  const bench = new Bench(page);
  await bench.button('Invite').click();
  const peer = await bench.joinFromTab();
  await bench.button('Done').click();
  await bench.run();
  await expect(bench.output).toContainText('late flights: 4349');

  checkout.edit('src/ui/workbench/app.tsx', '</h1>', ' edited</h1>');
  await expect(page.getByRole('heading', { level: 1 })).toContainText('edited');
  appendFileSync(join(checkout.folder, 'src/ui/workbench/styles/layout.css'), 'h1 { outline-offset: 7px; }');
  await expect(page.getByRole('heading', { level: 1 })).toHaveCSS('outline-offset', '7px');
  await expect(bench.output).toContainText('late flights: 4349');
  expect((await bench.status()).executors.filter(({ alive }) => alive)).toHaveLength(2);
  await peer.close();

  // The worker's code is bundled apart from the page's modules, and must be watched all the same.
  const reloaded = page.waitForEvent('load');
  appendFileSync(join(checkout.folder, 'src/worker/runtime/serve.ts'), 'globalThis.edition = "second";\n');
  await reloaded;
  await bench.run('console.log(await sc.range(1).map(() => globalThis.edition + " edition").first());');
  await expect(bench.output).toContainText('second edition');
});
