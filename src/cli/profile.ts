import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { codeOf, reasonOf, wrongCall } from './exit.ts';

/** IndexedDB belongs to an origin, port included. A browser with a profile is told that this one is our own server. */
export const PROFILE_ORIGIN = 'http://tabcluster.localhost';

/** The rule that makes a browser find `PROFILE_ORIGIN` at that server. */
export function profileHostRule(serverUrl: string): string {
  return `MAP ${new URL(PROFILE_ORIGIN).host} ${new URL(serverUrl).host}`;
}

/** A profile also keeps pages, and the query stops it from showing that of an earlier version. */
export function profilePageUrl(): string {
  return `${PROFILE_ORIGIN}/run.html?${Date.now()}`;
}

/** Makes the folder of `--profile` if it is not there, and gives its absolute path. */
export function profileFolder(path: string): string {
  try {
    // It holds secrets, and other people's data.
    mkdirSync(path, { recursive: true, mode: 0o700 });
    return resolve(path);
  } catch (error) {
    const reason = codeOf(error) === 'EEXIST' ? 'it is a file' : reasonOf(error);
    throw wrongCall(`--profile ${path} must be a directory: ${reason}.`);
  }
}
