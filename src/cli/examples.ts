/** The examples and sample data that the package carries. */
import { readdir } from 'node:fs/promises';
import { basename, join, parse, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SAMPLES } from '../ui/workbench/files/samples.ts';
import { wrongCall } from './exit.ts';

/** Both are relative to the bundled command. */
const EXAMPLES = '../../examples';
const DATA = '../pages/data';

interface Inputs {
  script: string;
  files: string[];
}

function pathOf(folder: string): string {
  return fileURLToPath(new URL(folder, import.meta.url));
}

/** The paths for an example's name. A `--file` takes the place of the sample that has its name. */
export async function exampleInputs({ script, files }: Inputs): Promise<Inputs> {
  const scripts = (await readdir(pathOf(EXAMPLES))).filter((file) => /\.(ts|sql)$/.test(file));
  const names = scripts.map((file) => parse(file).name);
  const name = script.replace(/\.(ts|sql)$/, '');
  const found = scripts[names.indexOf(name)];
  if (!found)
    throw wrongCall(`There is no example '${script}'. The examples are ${names.sort().join(', ')}.`);
  const given = new Set(files.map((file) => basename(file)));
  const samples = SAMPLES.filter((sample) => !given.has(sample.name));
  return {
    script: relative('.', join(pathOf(EXAMPLES), found)),
    files: [...files, ...samples.map((sample) => join(pathOf(DATA), sample.name))],
  };
}
