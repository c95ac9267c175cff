import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, readFile, rename } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';

const CACHE = resolve('node_modules/.cache/tabcluster');
const FLAGS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--use', 'abort=', '--noAssert'];

/**
 * Compiles an AssemblyScript entry point, whose sources are the files beside it, into a module that exports the bytes.
 * The compiler takes seconds to load, so its output is kept by the hash of its input.
 */
export async function assemble(entry: string): Promise<{ code: string; sources: string[] }> {
  const manifest = createRequire(entry).resolve('assemblyscript/package.json');
  const sources = (await readdir(dirname(entry))).sort().map((name) => join(dirname(entry), name));
  const hash = createHash('sha256').update(FLAGS.join());
  for (const file of [manifest, ...sources]) hash.update(await readFile(file));
  const output = join(CACHE, `${hash.digest('hex')}.wasm`);
  if (!existsSync(output)) {
    // Several builds may be here at once, and none must read half a file.
    const draft = `${output}.${randomUUID()}`;
    const compiler = join(dirname(manifest), 'bin/asc.js');
    await promisify(execFile)(process.execPath, [compiler, entry, '--outFile', draft, ...FLAGS]);
    await rename(draft, output);
  }
  const text = JSON.stringify(await readFile(output, 'base64'));
  return { code: `export default Uint8Array.from(atob(${text}), (byte) => byte.charCodeAt(0));`, sources };
}
