import { access, constants, readFile, stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import type { ScriptSources } from '../capture/script-modules.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import { decodeStrictly, detectEncoding, HEAD_BYTES } from '../formats/encoding.ts';
import type { Runtime } from '../plugins/module-sources.ts';
import { codeOf, Exit, FAILED, failure, reasonOf, wrongCall } from './exit.ts';

/** The text of a job script, whether an editor saved it as UTF-8 or UTF-16. */
export async function readScript(path: string): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) => {
    const reason = codeOf(error) === 'EISDIR' ? 'it is a directory' : reasonOf(error);
    throw wrongCall(`Cannot read the job script ${path}: ${reason}.`);
  });
  try {
    const encoding = detectEncoding(bytes.subarray(0, HEAD_BYTES), path);
    return decodeStrictly(bytes.subarray(encoding.markBytes), encoding, (index) => {
      const offset = encoding.markBytes + index;
      return new Error(`it is not valid ${encoding.name.toUpperCase()} at byte ${offset}. Save it as UTF-8.`);
    });
  } catch (error) {
    throw wrongCall(`Cannot read the job script ${path}: ${messageOf(error)}`);
  }
}

/** A job script and the modules under it, compiled for the runtime that will run them. */
export async function readImports(source: string, path: string, runtime: Runtime): Promise<ScriptSources> {
  // The compiler is slow to load, and a wrong call should not wait for it.
  const { scriptSources } = await import('../plugins/script-sources.ts');
  try {
    return await scriptSources(source, path, runtime);
  } catch (error) {
    if (error instanceof TabclusterError) throw new Exit(FAILED, `Error [${error.code}]: ${error.message}`);
    throw failure(`A module that ${path} imports cannot be read. ${messageOf(error)}`);
  }
}

/** The absolute paths of the `--file`s, checked before a browser is started for nothing. */
export async function checkFiles(paths: readonly string[]): Promise<string[]> {
  const byName = new Map<string, string>();
  for (const path of paths) {
    const problem = await problemWith(path);
    if (problem) throw wrongCall(`Cannot read --file ${path}: ${problem}.`);
    const name = basename(path);
    const other = byName.get(name);
    if (other !== undefined) {
      throw wrongCall(
        `--file ${other} and --file ${path} would both be files['${name}']. Rename or drop one.`,
      );
    }
    byName.set(name, path);
  }
  return paths.map((path) => resolve(path));
}

async function problemWith(path: string): Promise<string | undefined> {
  try {
    const entry = await stat(path);
    if (entry.isDirectory()) return 'it is a directory. Give each of its files with its own --file';
    if (!entry.isFile())
      return 'it is a pipe or a device, which cannot be read in parts. Write it to a file first';
    await access(path, constants.R_OK);
    return undefined;
  } catch (error) {
    return reasonOf(error);
  }
}
