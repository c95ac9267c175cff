/** Runs the samples of docs/apps.md as they are written there. Only the made-up hosts are replaced. */
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type Page } from '@playwright/test';
import { APPS, CHECKOUT } from './places.js';
import { npx, test } from './project.ts';

const MANUAL = readFileSync(join(CHECKOUT, 'docs/apps.md'), 'utf8');
const INDEX = '<!doctype html><script type="module" src="./main.js"></script>';

const SAMPLES = MANUAL.split(/^## /m).flatMap((section) =>
  Array.from(section.matchAll(/^```(js|html|sh)\n(.*?)^```/gms), ([, language, code = '']) => ({
    name: `${section.split('\n', 1)[0]} (${language})`,
    code,
  })),
);

function sample(wanted: string): string {
  const found = SAMPLES.find(({ name }) => name === wanted);
  if (!found) throw new Error(`docs/apps.md has no sample under ${wanted}.`);
  return found.code;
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

function viteAppOf(name: string, main: string): string {
  return folderOf(name, {
    'vite.config.js': sample('The plugins (js)'),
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
  expect(SAMPLES.map(({ name }) => name)).toEqual([
    'Install (sh)',
    'The plugins (js)',
    'Imports in tasks (js)',
    'No bundler (html)',
    'Peers (sh)',
    'Peers (js)',
    'Types (js)',
  ]);
});

test('with that configuration a task uses an import, in development and once built', async ({
  project,
  context,
}) => {
  const main = sample('Imports in tasks (js)');
  const app = viteAppOf('imports', main);
  await project.run(app, npx('vite', 'build'));
  const urls = [
    await project.serve(app, npx('vite', '--host=127.0.0.1', '--port=0')),
    await project.host(join(app, 'dist')),
  ];
  for (const url of urls) expect(await printedBy(await context.newPage(), url)).toBe(promisedBy(main));
});

test('the page with no bundler works beside a copy of the standalone build', async ({ project, page }) => {
  const html = sample('No bundler (html)');
  const site = folderOf('standalone', { 'index.html': html });
  cpSync(join(APPS, 'node_modules/tabcluster/dist/standalone'), join(site, 'standalone'), {
    recursive: true,
  });
  expect(await printedBy(page, await project.host(site))).toBe(promisedBy(html));
});

test('an app invites through a server that allows its origin, and the link lets a peer in', async ({
  project,
  page,
}) => {
  const app = viteAppOf('peers', '');
  const url = await project.host(join(app, 'dist'));
  const [, ...command] = sample('Peers (sh)').replace('https://app.example', url).trim().split(' ');
  const server = await project.serve(app, npx(...command, '--port=0'));
  writeFileSync(join(app, 'main.js'), sample('Peers (js)').replace('https://cluster.example', server));
  await project.run(app, npx('vite', 'build'));

  const link = await printedBy(page, url);
  // With --host, the link has the address at which other machines reach the server.
  expect(link).toMatch(new RegExp(`^http://[\\d.]+:${new URL(server).port}/join\\.html#.`));
  const peer = project.start(app, npx('tabcluster', 'join', link, '--workers=1'));
  expect(await peer.printed(/Joined "\w+"/)).toBe('Joined "tabcluster"');
});

test('a job script that starts with those lines type-checks and runs', async ({ project }) => {
  const job = `${sample('Types (js)')}const total: number = await sc.range(5).sum();\nconsole.log(total);\n`;
  const folder = folderOf('types', { 'job.ts': job });
  const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
  const flags = ['--noEmit', '--strict', '--target', 'es2023', '--module', 'preserve'];
  expect(await project.run(folder, ['node', tsc, ...flags, 'job.ts'])).toBe('');
  expect(await project.run(folder, npx('tabcluster', 'run', 'job.ts', '--workers=1'))).toBe('10\n');
});
