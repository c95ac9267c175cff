/** Runs the samples of docs/apps.md, today's and each release's, as written. Only the made-up hosts are replaced. */
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type Page } from '@playwright/test';
import { appSamplesIn } from './app-samples.ts';
import { APPS, CHECKOUT } from './places.js';
import { npx, test } from './project.ts';
import { releasesIn } from './releases/release.ts';

const INDEX = '<!doctype html><script type="module" src="./main.js"></script>';

const SAMPLES = appSamplesIn(readFileSync(join(CHECKOUT, 'docs/apps.md'), 'utf8'));
const MANUALS = new Map<string, Record<string, string>>([
  ['today', SAMPLES],
  ...releasesIn(CHECKOUT).map((each) => [each.version, JSON.parse(each.read('app-samples.json'))] as const),
]);

/** Each wording that those samples have had, with the manuals that have it. Unchanged samples are thus run once. */
function wordingsOf(...names: string[]): [manuals: string, ...samples: string[]][] {
  const manualsByWording = new Map<string, string[]>();
  for (const [manual, samples] of MANUALS) {
    const missing = names.find((name) => !(name in samples));
    if (missing) throw new Error(`docs/apps.md (${manual}) has no sample under ${missing}.`);
    const wording = JSON.stringify(names.map((name) => samples[name]));
    manualsByWording.set(wording, [...(manualsByWording.get(wording) ?? []), manual]);
  }
  return Array.from(manualsByWording, ([wording, manuals]) => [manuals.join(', '), ...JSON.parse(wording)]);
}

/** What the comment after a sample's `console.log` says that it prints. */
function promisedBy(code: string): string | undefined {
  return /console\.log\(.*\); \/\/ (.+)/.exec(code)?.[1];
}

/** A new folder with those files, where the package and the bundlers are installed. */
function folderOf(name: string, files: Record<string, string>): string {
  const folder = join(APPS, 'samples', name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  return folder;
}

function viteAppOf(name: string, config: string, main: string): string {
  return folderOf(name, {
    'vite.config.js': config,
    'index.html': INDEX,
    'main.js': main,
  });
}

/** The first line that the page logs. An error that it throws before then fails the test. */
function printedBy(page: Page, url: string): Promise<string> {
  return new Promise((resolve, reject) => {
    page.on('console', (message) => message.type() === 'log' && resolve(message.text()));
    page.on('pageerror', reject);
    page.goto(url).catch(reject);
  });
}

test('the page has no sample but those that are run here, and the installation that install.js does', () => {
  expect(Object.keys(SAMPLES)).toEqual([
    'Install (sh)',
    'The plugins (js)',
    'Imports in tasks (js)',
    'No bundler (html)',
    'Peers (sh)',
    'Peers (js)',
    'Types (js)',
  ]);
});

for (const [manuals, config, main] of wordingsOf('The plugins (js)', 'Imports in tasks (js)')) {
  test(`with that configuration a task uses an import, in development and once built (${manuals})`, async ({
    project,
    context,
  }) => {
    const app = viteAppOf('imports', config, main);
    await project.run(app, npx('vite', 'build'));
    const urls = [
      await project.serve(app, npx('vite', '--host=127.0.0.1', '--port=0')),
      await project.host(join(app, 'dist')),
    ];
    for (const url of urls) expect(await printedBy(await context.newPage(), url)).toBe(promisedBy(main));
  });
}

for (const [manuals, html] of wordingsOf('No bundler (html)')) {
  test(`the page with no bundler works beside a copy of the standalone build (${manuals})`, async ({
    project,
    page,
  }) => {
    const site = folderOf('standalone', { 'index.html': html });
    cpSync(join(APPS, 'node_modules/tabcluster/dist/standalone'), join(site, 'standalone'), {
      recursive: true,
    });
    expect(await printedBy(page, await project.host(site))).toBe(promisedBy(html));
  });
}

for (const [manuals, config, serve, main] of wordingsOf('The plugins (js)', 'Peers (sh)', 'Peers (js)')) {
  test(`an app invites through a server that allows its origin, and the link lets a peer in (${manuals})`, async ({
    project,
    page,
  }) => {
    const app = viteAppOf('peers', config, '');
    const url = await project.host(join(app, 'dist'));
    const [, ...command] = serve.replace('https://app.example', url).trim().split(' ');
    const server = await project.serve(app, npx(...command, '--port=0'));
    writeFileSync(join(app, 'main.js'), main.replace('https://cluster.example', server));
    await project.run(app, npx('vite', 'build'));

    const link = await printedBy(page, url);
    // With --host, the link has the address at which other machines reach the server.
    expect(link).toMatch(new RegExp(`^http://[\\d.]+:${new URL(server).port}/join\\.html#.`));
    const peer = project.start(app, npx('tabcluster', 'join', link, '--workers=1'));
    expect(await peer.printed(/Joined "\w+"/)).toBe('Joined "tabcluster"');
  });
}

for (const [manuals, start] of wordingsOf('Types (js)')) {
  test(`a job script that starts with those lines type-checks and runs (${manuals})`, async ({ project }) => {
    const job = `${start}const total: number = await sc.range(5).sum();\nconsole.log(total);\n`;
    const folder = folderOf('types', { 'job.ts': job });
    const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
    const flags = ['--noEmit', '--strict', '--target', 'es2023', '--module', 'preserve'];
    expect(await project.run(folder, ['node', tsc, ...flags, 'job.ts'])).toBe('');
    expect(await project.run(folder, npx('tabcluster', 'run', 'job.ts', '--workers=1'))).toBe('10\n');
  });
}
