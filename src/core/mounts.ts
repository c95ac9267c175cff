/**
 * A mount puts files behind a URL prefix, for tasks to fetch with no network. A script names some with
 * `broadcastFiles`, and the rest come with imports: a package's own folder, and the files that a module names.
 */

import type { PayloadId } from './task.ts';

/** The folder that a task takes its project to be in, both in stack traces and in `import.meta.url`. */
export const PROJECT_URL = 'tabcluster-job:///';

/** The URL that a task knows a file of the project by. A step up is written `$`, since a URL would drop `..`. */
export function projectUrlOf(file: string): string {
  const steps = file.toWellFormed().split('/');
  return PROJECT_URL + steps.map((step) => (step === '..' ? '$' : encodeURIComponent(step))).join('/');
}

/** The file whose `projectUrlOf` has that path after `PROJECT_URL`. */
export function projectFileAt(path: string): string {
  return decodeURIComponent(path.replaceAll('$', '..'));
}

/** Files that come with an imported module. It stays on the driver. */
export interface ModuleMount {
  /** What tasks know the file by, or the folder if it ends with a slash. */
  url: string;
  /** The URL that the driver reads it from. A built app has one for each file of a folder, by its path there. */
  source: string | Record<string, string>;
  /** Set on the folder of a package. */
  package?: { name: string; version: string };
}

/** Which context's mounts a task sees. The revision rises whenever their prefixes may have changed. */
export interface TaskMounts {
  context: number;
  revision: number;
}

/** `missing` is a 404, and `outside` a URL that is under no mount. */
export type Located =
  { kind: 'file'; payload: PayloadId; type: string } | { kind: 'missing' } | { kind: 'outside' };

/** What an executor may ask its driver about mounts. */
export interface MountService {
  prefixes(context: number): Promise<string[]>;
  /** The broadcast that holds the file at a URL. Rejects if the driver cannot read or download it. */
  locate(context: number, url: string): Promise<Located>;
}
