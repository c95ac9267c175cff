/**
 * While tasks run in this page, a note in sessionStorage names them. A page that ends in order removes it, so a note
 * that a new page finds was left by a crash.
 */

import type { Context } from '../../../driver/context.ts';
import { watchRunningTasks } from '../../running-tasks.ts';

/** It ends in the version of the note's format, which is plain text. */
const KEY = 'tabcluster:crash-note:1';

function write(note: string | undefined): void {
  try {
    if (note === undefined) sessionStorage.removeItem(KEY);
    else sessionStorage.setItem(KEY, note);
  } catch {
    // Where storage is blocked or full, a crash goes unexplained.
  }
}

/** What the page before this one was running when it crashed, if it did. It is given only once. */
export function takeCrashNote(): string | undefined {
  try {
    return sessionStorage.getItem(KEY) ?? undefined;
  } catch {
    return undefined;
  } finally {
    write(undefined);
  }
}

/** Keeps the note up to date, until the function that it returns is called. */
export function keepCrashNote(sc: Context, scriptName: string): () => void {
  const unwatch = watchRunningTasks(sc, (tasks) => write(tasks && `${tasks} in ${scriptName}`));
  const stop = (): void => {
    removeEventListener('pagehide', stop);
    unwatch();
    write(undefined);
  };
  addEventListener('pagehide', stop);
  return stop;
}
