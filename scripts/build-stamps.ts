/**
 * Tells whether a part of the build, which is one of Vite's environments, is up to date. Each build leaves a stamp with
 * the hashes of its inputs. Those are whole folders of `src`, so that a new or indirectly used file counts too.
 */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import type { Plugin } from 'vite';

interface Stamp {
  /** The hash of each file or folder that the part was built from. */
  inputs: Record<string, string>;
  outputs: string[];
}

const FOLDER = 'dist/.stamps';
const INPUTS_OF_EVERY_PART = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'vite.config.ts',
  'scripts',
];
const TEST_FILE = /\.test(-d)?\.tsx?$/;

function hashOf(path: string): string {
  if (!existsSync(path)) return '';
  const hash = createHash('sha256');
  if (statSync(path).isDirectory()) {
    const names = readdirSync(path).filter((name) => !TEST_FILE.test(name));
    for (const name of names.sort()) hash.update(`${name} ${hashOf(join(path, name))}\n`);
  } else {
    hash.update(readFileSync(path));
  }
  return hash.digest('hex');
}

/** Everything that a module of the checkout may be in, outside `node_modules`. */
function possibleInputs(): string[] {
  const pages = readdirSync('.').filter((name) => name.endsWith('.html'));
  return [
    ...INPUTS_OF_EVERY_PART,
    ...pages,
    'examples',
    ...readdirSync('src').map((name) => join('src', name)),
  ];
}

export function isUpToDate(part: string): boolean {
  try {
    const { inputs, outputs }: Stamp = JSON.parse(readFileSync(join(FOLDER, `${part}.json`), 'utf8'));
    return outputs.every(existsSync) && Object.entries(inputs).every(([path, hash]) => hashOf(path) === hash);
  } catch {
    return false;
  }
}

export function buildStamps(): Plugin {
  /** Taken when a part's build starts, so that an edit made while it runs leaves the part out of date. */
  const hashesByPart = new Map<string, (readonly [path: string, hash: string])[]>();
  return {
    name: 'tabcluster:build-stamps',
    apply: 'build',
    buildStart() {
      const { name } = this.environment;
      rmSync(join(FOLDER, `${name}.json`), { force: true });
      hashesByPart.set(
        name,
        possibleInputs().map((path) => [path, hashOf(path)] as const),
      );
    },
    writeBundle({ dir = '' }, bundle) {
      const { name } = this.environment;
      const modules = [...this.getModuleIds()]
        .flatMap((id): string[] => [id, ...(this.getModuleInfo(id)?.meta.embeddedFiles ?? [])])
        .map((id) => relative('.', id.replace(/\?.*/, '')) + sep);
      const inputs = (hashesByPart.get(name) ?? []).filter(
        ([path]) => INPUTS_OF_EVERY_PART.includes(path) || modules.some((id) => id.startsWith(path + sep)),
      );
      const outputs = Object.keys(bundle).map((file) => relative('.', join(dir, file)));
      const stamp: Stamp = { inputs: Object.fromEntries(inputs), outputs };
      mkdirSync(FOLDER, { recursive: true });
      writeFileSync(join(FOLDER, `${name}.json`), JSON.stringify(stamp));
    },
  };
}
