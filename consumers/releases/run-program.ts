/** Runs a release's job script with a checkout's built command, in the same way for recording and for checking. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { copyFile, mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import type { Release } from './release.ts';

/** The files that the manual's samples read. */
export const INPUTS = {
  'book.txt': 'to be or not to be\n',
  'orders.csv': 'region,amount\nnorth,10\nsouth,5.5\nnorth,2\n',
};
const SAMPLE_DATA = ['airports.csv', 'flights-20k.json', 'flights-3m.parquet'];

/**
 * Gives the script's stdout, followed by a line if it wrote to stderr and a line for each file that it saved. The
 * wording of a warning may change, but not whether there is one. Rejects if the script fails.
 */
export async function runProgram(
  checkout: string,
  release: Release,
  program: string,
  ...moreFlags: string[]
): Promise<string> {
  const cwd = await mkdtemp(join(tmpdir(), 'tabcluster-release-'));
  try {
    const script = basename(program);
    await copyFile(join(release.folder, program), join(cwd, script));
    for (const [name, text] of Object.entries(INPUTS)) await writeFile(join(cwd, name), text);
    const files = [
      ...Object.keys(INPUTS),
      ...SAMPLE_DATA.map((name) => join(checkout, 'dist/pages/data', name)),
    ];
    // With one worker, the number of partitions is the same on every machine.
    const flags = ['--workers=1', '--out=saved', ...files.map((file) => `--file=${file}`)];
    const command = [join(checkout, 'dist/cli/main.js'), 'run', script, ...flags, ...moreFlags];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, command, { cwd });
    const saved = existsSync(join(cwd, 'saved')) ? await readdir(join(cwd, 'saved')) : [];
    const notes = [...(stderr ? ['wrote to stderr'] : []), ...saved.sort().map((name) => `saved ${name}`)];
    return stdout + notes.map((note) => `[${note}]\n`).join('');
  } finally {
    await rm(cwd, { recursive: true });
  }
}
