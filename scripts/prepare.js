// npm's `prepare`, which is the only script that builds an install from git. It leaves an existing build alone,
// because npm also runs it for every `npx tabcluster` in a checkout, where another may be running from dist/.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);

// The command needs no more than `npm start` builds. An install needs everything, of which the types come last.
const needed = process.env.npm_command === 'exec' ? 'dist/cli/main.js' : 'dist/types/index.d.ts';

if (!process.env.TABCLUSTER_SKIP_BUILD && !existsSync(new URL(needed, root))) {
  const { status } = spawnSync('npm run --silent build', { cwd: root, shell: true, stdio: 'inherit' });
  process.exitCode = status ?? 1;
}
