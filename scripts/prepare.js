// npm's `prepare`, which is the only script that builds an install from git. It leaves an existing build alone,
// because npm also runs it for every `npx tabcluster` in a checkout, where another may be running from dist/.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);

if (!existsSync(new URL('dist/types/index.d.ts', root))) {
  const { status } = spawnSync('npm run --silent build', { cwd: root, shell: true, stdio: 'inherit' });
  process.exitCode = status ?? 1;
}
