import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { findBrowser } from './browser.ts';

const folder = mkdtempSync(join(tmpdir(), 'tabcluster-'));
afterAll(() => rmSync(folder, { recursive: true }));

function program(name: string): string {
  const path = join(folder, process.platform === 'win32' ? `${name}.exe` : name);
  writeFileSync(path, '', { mode: 0o755 });
  return path;
}

test('CHROME_PATH comes before PATH, and PATH before the usual places', async () => {
  const [chosen, onPath] = [program('my-browser'), program('google-chrome')];
  expect(await findBrowser({ CHROME_PATH: chosen, PATH: folder })).toBe(chosen);
  expect(await findBrowser({ PATH: folder })).toBe(onPath);
});

test('a wrong CHROME_PATH is an error, not a reason to use another browser', async () => {
  await expect(findBrowser({ CHROME_PATH: folder })).rejects.toThrow('which is not a program');
});
