import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'vite';

interface Manifest {
  name: string;
  version: string;
  license?: string;
  dependencies?: Record<string, string>;
}

const PACKAGE_FOLDER = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(?:licen[cs]e|copying|notice)/i;
/** We import a file of these that has their own dependencies bundled into it. */
const PREBUNDLED = new Set(['simple-peer']);

function manifestIn(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

function addDependencies(folder: string, folders: Set<string>): void {
  for (const name of Object.keys(manifestIn(folder).dependencies ?? {})) {
    const places = [join(folder, 'node_modules', name), join(folder, '..', name)];
    const found = places.find((place) => existsSync(place));
    if (!found || folders.has(found)) continue;
    folders.add(found);
    addDependencies(found, folders);
  }
}

function noticeFor(folder: string): string {
  const { name, version, license = 'see below' } = manifestIn(folder);
  const texts = readdirSync(folder)
    .filter((file) => LICENCE_FILE.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

/** Writes the licences of the packages that a build has bundled beside its output. Minifying drops their own. */
export function notices(): Plugin {
  return {
    name: 'tabcluster:notices',
    generateBundle(_options, bundle) {
      const files = Object.values(bundle)
        .flatMap((output) => (output.type === 'chunk' ? output.moduleIds : []))
        .flatMap((id): string[] => [id, ...(this.getModuleInfo(id)?.meta.embeddedFiles ?? [])]);
      const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file.replaceAll('\\', '/')) ?? []));
      for (const folder of [...folders])
        if (PREBUNDLED.has(manifestIn(folder).name)) addDependencies(folder, folders);
      if (folders.size === 0) return;
      const parts = [
        'This folder has code from these packages in it.',
        ...[...folders].map(noticeFor).sort(),
      ];
      const source = `${parts.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
      this.emitFile({ type: 'asset', fileName: 'THIRD-PARTY-NOTICES.txt', source });
    },
  };
}
