/** The frozen releases: each folder beside this file that is named by a version. freeze.ts writes one. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export class Release {
  readonly version: string;
  readonly folder: string;

  constructor(checkout: string, version: string) {
    this.version = version;
    this.folder = join(checkout, 'consumers/releases', version);
  }

  read(file: string): string {
    return readFileSync(join(this.folder, file), 'utf8');
  }

  /** The job scripts, as paths such as `examples/flights.ts`. */
  programs(): string[] {
    return [...this.#sourcesIn('examples'), ...this.#sourcesIn('manual')];
  }

  /** The samples that are an app's own modules: they mount the dashboard, or make a session that prints. */
  pages(): string[] {
    return this.#sourcesIn('pages');
  }

  #sourcesIn(folder: string): string[] {
    return readdirSync(join(this.folder, folder))
      .filter((file) => file.endsWith('.ts'))
      .map((file) => `${folder}/${file}`);
  }
}

export function releasesIn(checkout: string): Release[] {
  return readdirSync(join(checkout, 'consumers/releases'))
    .filter((name) => /^\d+\.\d+\.\d+$/.test(name))
    .map((version) => new Release(checkout, version));
}
