import { MIB } from '../../core/limits.ts';

/** These bound, on average, what a task holds, and how much work is lost with it or stored by a checkpoint at once. */
const MAX_TASK_BYTES = 32 * MIB;
const MAX_TASK_FILES = 256;

/** The fewest tasks among which that many files, of that size in all, are shared. */
export function fewestTasks(files: number, bytes: number): number {
  return Math.ceil(bytes / MAX_TASK_BYTES + (files - 1) / MAX_TASK_FILES);
}
