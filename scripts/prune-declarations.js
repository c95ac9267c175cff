// tsc writes a declaration file for every module. This keeps only those that the entry points' types lead to.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const FOLDER = 'dist/types';
const RELATIVE_IMPORT = /(?:from |import ?\(?)['"](\.[^'"]+)\.tsx?['"]/g;

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const reached = new Set(Object.values(exports).flatMap(({ types }) => (types ? [resolve(types)] : [])));
for (const file of reached) {
  for (const [, path] of readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT))
    reached.add(resolve(dirname(file), `${path}.d.ts`));
}

for (const name of readdirSync(FOLDER, { recursive: true })) {
  const file = resolve(FOLDER, name);
  if (name.endsWith('.d.ts') && !reached.has(file)) rmSync(file);
}
