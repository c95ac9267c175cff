// Runs before `npm start`, `npm test` and the like, so that they work in a fresh clone. It can use no package.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const root = new URL('..', import.meta.url);

function packagesIn(lockFile) {
  const path = new URL(lockFile, root);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {};
}

// npm writes its record of node_modules last, so an interrupted install also counts as stale.
const installed = packagesIn('node_modules/.package-lock.json');
const stale = Object.entries(packagesIn('package-lock.json')).some(([path, wanted]) => {
  if (path === '') return false;
  return path in installed ? installed[path].version !== wanted.version : !wanted.optional;
});

if (stale) {
  console.error('Installing dependencies with `npm ci`...');
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', {
    cwd: root,
    // The script that follows builds what it needs, so prepare.js need not build everything first.
    env: { ...process.env, TABCLUSTER_SKIP_BUILD: '1' },
    shell: true,
    stdio: 'inherit',
  });
  process.exitCode = status ?? 1;
}
