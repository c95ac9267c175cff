// The half of `npm run test:package` that needs a registry: it packs the checkout, and installs it as users would.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { APPS, CHECKOUT, FROM_GIT, FROM_TARBALL, INSTALLS, TARBALL } from './places.js';

function npm(cwd, ...args) {
  console.log(`${cwd}: npm ${args.join(' ')}`);
  const flags = ['--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'];
  execFileSync('npm', [...args, ...flags], { cwd, stdio: 'inherit' });
}

function installAlone(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  npm(folder, 'install', source);
}

rmSync(INSTALLS, { recursive: true, force: true });
mkdirSync(INSTALLS, { recursive: true });
npm(join(CHECKOUT, 'consumers'), 'ci', '--include=dev');
npm(CHECKOUT, 'pack', '--pack-destination', INSTALLS);
renameSync(join(INSTALLS, readdirSync(INSTALLS)[0]), TARBALL);

cpSync(join(CHECKOUT, 'consumers/apps'), APPS, { recursive: true });
npm(APPS, 'install', '--include=dev', TARBALL);
installAlone(FROM_TARBALL, TARBALL);
// This one is of the last commit, without the changes since.
installAlone(FROM_GIT, `git+${pathToFileURL(CHECKOUT)}`);
