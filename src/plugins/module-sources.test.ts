import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findSources } from './module-sources.ts';

function projectWith(files: Record<string, string>): string {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'tabcluster-sources-')));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  return root;
}

test('an import that leads nowhere is noted where it stands, and the rest is still found', async () => {
  const root = projectWith({
    'main.js': `import { a } from './here/a.js'; import { b } from './there/b.js'; import s from './s.css';
      export default [a, b, s, () => import('not+installed'), () => require('fs')];`,
    'here/a.js': "export { x as a } from './x (1).js';",
    'here/x (1).js': 'export const x = 1;',
    'there/b.js': "export { x as b } from './x (1).js';",
    's.css': '@import "missing.css";',
  });
  const { files, isBroken } = await findSources(['./main.js'], root, root);
  expect(Object.keys(files).sort()).toEqual(['here/a.js', 'here/x (1).js', 'main.js', 'there/b.js']);
  expect(files['here/a.js']?.requires).toEqual({ './x (1).js': { file: 'here/x (1).js' } });
  expect(files['there/b.js']?.requires).toEqual({ './x (1).js': { problem: 'there is no such file' } });
  expect(files['main.js']?.requires).toMatchObject({
    './s.css': { problem: expect.stringContaining('only JavaScript') },
    'not+installed': { problem: expect.stringContaining('no such package') },
    fs: { problem: expect.stringContaining('a part of Node') },
  });
  expect(isBroken).toBe(true);
});

test('for Node, a package is named and not read', async () => {
  const root = projectWith({
    'lib/main.js': "import y, { x } from 'pack'; import os from 'os'; export default [x, y, os];",
    'node_modules/pack/package.json': '{ "type": "module", "exports": "./index.js" }',
    'node_modules/pack/index.js': "export { x } from './missing.js';",
  });
  const { files, paths, isBroken } = await findSources(['./lib/main.js'], root, root, 'node');
  expect([paths, isBroken]).toEqual([[join(root, 'lib/main.js')], false]);
  expect(files['node_modules/pack/index.js']?.native).toEqual({
    id: join(root, 'node_modules/pack/index.js'),
    interop: 'node',
    importedAs: { specifier: 'pack', folder: join(root, 'lib') },
  });
  expect(files['lib/main.js']?.requires.os).toEqual({ file: 'node:os' });
});
