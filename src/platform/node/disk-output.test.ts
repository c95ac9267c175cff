import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { WriteMode } from '../output/output.ts';
import { DiskOutput } from './disk-output.ts';

const OLD = { 'f/_SUCCESS': '', 'f/a': 'old a', 'f/k=1/b': 'old b' };
const isPosix = process.platform !== 'win32';

/** A root with those files in it, inside a folder that holds nothing else. */
function rootWith(files: Record<string, string>): string {
  const top = mkdtempSync(join(tmpdir(), 'tabcluster-out-'));
  onTestFinished(() => rmSync(top, { recursive: true }));
  const root = join(top, 'root');
  mkdirSync(root);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

function filesIn(root: string): Record<string, string> {
  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(
    paths.map((path) => [relative(root, path).replaceAll(sep, '/'), readFileSync(path, 'utf8')]),
  );
}

async function write(root: string, path: string, mode: WriteMode, names: string[]): Promise<void> {
  const draft = await new DiskOutput(root).begin(path, mode);
  try {
    await draft.append(names.map((_, file) => ({ file, bytes: Buffer.from('new'), isLast: true })));
    await draft.commit(names.map((name, file) => ({ file, path: name })));
  } catch (thrown) {
    await draft.abort();
    throw thrown;
  }
}

describe.runIf(isPosix)('links', () => {
  test('lead no write out of the root, on the way to a folder, as the folder, or inside it', async () => {
    const root = rootWith({ ...OLD, '../outside/kept': 'kept' });
    symlinkSync('../outside', join(root, 'link'));
    symlinkSync('../nowhere', join(root, 'dangling'));
    symlinkSync('.', join(root, 'self'));
    symlinkSync('../../outside', join(root, 'f/k=2'));
    symlinkSync('../../outside/kept', join(root, 'f/file'));
    for (const mode of ['overwrite', 'append'] as const) {
      for (const path of ['link', 'link/deeper', 'dangling', 'dangling/deeper', 'self', 'f/k=2'])
        await expect(write(root, path, mode, ['x'])).rejects.toThrow('is a link that leads');
    }
    await expect(write(root, 'f', 'append', ['k=2/x'])).rejects.toThrow('k=2 is a link or a file');
    await expect(write(root, 'f', 'append', ['file'])).rejects.toThrow('already has a file named "file"');
    await write(root, 'f', 'overwrite', ['k=2/x', 'file']);
    expect(filesIn(join(root, '../outside'))).toEqual({ kept: 'kept' });
    expect(readdirSync(dirname(root))).toEqual(['outside', 'root']);
  });

  test('are followed within the root, and the root may be one', async () => {
    const root = rootWith(OLD);
    symlinkSync('f', join(root, 'latest'));
    symlinkSync('root', join(root, '../alias'));
    await write(join(root, '../alias'), 'latest', 'overwrite', ['x']);
    expect(filesIn(join(root, 'f'))).toEqual({ _SUCCESS: '', x: 'new' });
  });
});

test('a commit checks its names itself, and an absolute path must lie under the root', async () => {
  const root = rootWith({});
  await expect(write(root, 'a/b/f', 'error', ['../../../../../../x'])).rejects.toThrow(
    'leads out of the folder',
  );
  await expect(write(root, join(root, '../x'), 'error', ['x'])).rejects.toThrow(`Give a path under ${root}`);
  expect(readdirSync(dirname(root), { recursive: true })).toEqual(['root']);
  await write(root, join(root, 'f'), 'error', ['x']);
  expect(filesIn(root)).toEqual({ 'f/_SUCCESS': '', 'f/x': 'new' });
});

test('a file at the path is replaced by overwrite only', async () => {
  const root = rootWith({ f: 'file' });
  await expect(write(root, 'f', 'append', ['x'])).rejects.toThrow("Cannot write 'f': it is a file");
  await expect(write(root, 'f/g', 'overwrite', ['x'])).rejects.toThrow("Cannot write 'f/g': f is a file");
  await write(root, 'f', 'overwrite', ['x']);
  expect(filesIn(root)).toEqual({ 'f/_SUCCESS': '', 'f/x': 'new' });
});

test.runIf(existsSync('/dev/full'))('a full disk is named, and leaves the old folder', async () => {
  const root = rootWith(OLD);
  const draft = await new DiskOutput(root).begin('f', 'overwrite');
  const [staging] = readdirSync(root).filter((name) => name !== 'f');
  symlinkSync('/dev/full', join(root, staging, 'parts/0'));
  await expect(draft.append([{ file: 0, bytes: Buffer.from('x'), isLast: true }])).rejects.toMatchObject({
    code: 'LIMIT',
    message: "Cannot write 'f': the disk, or your share of it, is full.",
  });
  await draft.abort();
  expect([readdirSync(root), filesIn(root)]).toEqual([['f'], OLD]);
});

describe.runIf(isPosix)('a process that is killed before each move of its commit', () => {
  const program = `
    import { DiskOutput } from './disk-output.ts';
    const [root, mode, fatalMove] = process.argv.slice(2);
    const { renameSync } = require('node:fs');
    let moves = 0;
    require('node:fs').renameSync = (from, to) => {
      if (moves++ === Number(fatalMove)) process.kill(process.pid, 'SIGKILL');
      renameSync(from, to);
    };
    new DiskOutput(root).begin('f', mode).then(async (draft) => {
      await draft.append([0, 1].map((file) => ({ file, bytes: Buffer.from('new'), isLast: true })));
      await draft.commit([{ file: 0, path: 'k=1/c' }, { file: 1, path: 'k=2/d' }]);
    });`;
  const NEW = { 'f/_SUCCESS': '', 'f/k=1/c': 'new', 'f/k=2/d': 'new' };

  test.each([
    ['overwrite', NEW, 4],
    ['append', { ...OLD, ...NEW }, 6],
  ] as const)(
    'leaves no marker on half of an %s, and the next write puts the old folder back',
    async (mode, whole, moves) => {
      const outfile = join(rootWith({}), 'program.cjs');
      const stdin = { contents: program, resolveDir: fileURLToPath(new URL('.', import.meta.url)) };
      buildSync({ stdin, bundle: true, platform: 'node', outfile });
      for (let fatalMove = 0; fatalMove < moves; fatalMove++) {
        const root = rootWith(OLD);
        expect(spawnSync(process.execPath, [outfile, root, mode, String(fatalMove)]).signal).toBe('SIGKILL');
        // The last move only puts the staging folder in the trash.
        const expected = fatalMove === moves - 1 ? whole : OLD;
        const visible = Object.entries(filesIn(root)).filter(([path]) => path.startsWith('f/'));
        if (existsSync(join(root, 'f/_SUCCESS'))) expect(Object.fromEntries(visible)).toEqual(expected);

        await expect(write(root, 'f', 'error', [])).rejects.toThrow('already exists');
        expect([readdirSync(root), filesIn(root)]).toEqual([['f'], expected]);
        expect(existsSync(join(root, 'f/k=2'))).toBe(expected === whole);
      }
    },
  );
});
