import { access, constants, readFile, stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import type { ScriptSources } from '../capture/script-modules.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import { compareStrings } from '../core/order.ts';
import { decodeStrictly, detectEncoding, HEAD_BYTES } from '../formats/encoding.ts';
import { NOT_A_FILE } from '../platform/node/disk-file.ts';
import { diskTree } from '../platform/node/disk-tree.ts';
import { isHidden } from '../platform/paths/file-tree.ts';
import { contentsOf } from '../platform/paths/path-finder.ts';
import type { Runtime } from '../plugins/module-sources.ts';
import { codeOf, Exit, FAILED, failure, reasonOf, wrongCall } from './exit.ts';
import type { GivenFile } from './run-host.ts';

/** The text of a job script, whether an editor saved it as UTF-8 or UTF-16. */
export async function readScript(path: string): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) => {
    const reason = codeOf(error) === 'EISDIR' ? 'it is a directory' : reasonOf(error);
    throw wrongCall(`Cannot read the job script ${path}: ${reason}.`);
  });
  try {
    const encoding = detectEncoding(bytes.subarray(0, HEAD_BYTES), { name: path });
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

/** The files that the `--file`s give, checked before a browser is started for nothing. */
export async function givenFiles(
  paths: readonly string[],
  warn: (text: string) => void,
): Promise<GivenFile[]> {
  const byName = new Map<string, string>();
  const given: GivenFile[][] = [];
  for (const path of paths) {
    const problem = await problemWith(path);
    if (problem) throw wrongCall(`Cannot read --file ${path}: ${problem}.`);
    const name = basename(resolve(path));
    const other = byName.get(name);
    if (other !== undefined) {
      throw wrongCall(
        `--file ${other} and --file ${path} would both be files['${name}']. Rename or drop one.`,
      );
    }
    byName.set(name, path);
    const isFolder = (await stat(path)).isDirectory();
    given.push(isFolder ? filesUnder(path, name, warn) : [{ name, path: resolve(path) }]);
  }
  return given.flat();
}

function filesUnder(folder: string, name: string, warn: (text: string) => void): GivenFile[] {
  let contents: ReturnType<typeof contentsOf>;
  try {
    contents = contentsOf(diskTree, folder);
  } catch (error) {
    throw wrongCall(`Cannot read --file ${folder}: ${messageOf(error)}`);
  }
  const files = contents.flatMap(({ path, entry, below }) => {
    if (entry.kind !== 'unreadable') return { name: [name, ...below].join('/'), path: resolve(path) };
    if (!below.some(isHidden)) warn(`${path} is left out of files: ${entry.reason}.`);
    return [];
  });
  if (files.length === 0)
    throw wrongCall(`Cannot read --file ${folder}: it is a folder with no files in it.`);
  return files.sort((a, b) => compareStrings(a.name, b.name));
}

async function problemWith(path: string): Promise<string | undefined> {
  try {
    const entry = await stat(path);
    if (!entry.isFile() && !entry.isDirectory()) return `${NOT_A_FILE}. Write it to a file first`;
    await access(path, constants.R_OK);
    return undefined;
  } catch (error) {
    return reasonOf(error);
  }
}
