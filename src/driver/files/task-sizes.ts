import { KIB, MIB } from '../../core/limits.ts';

/** A file weighs this much more than its size, which keeps a task to 256 files, however small they are. */
export const OPEN_COST_BYTES = 128 * KIB;
const MAX_TASK_BYTES = 32 * MIB;

/** The fewest tasks among which that many files, of that size in all, are shared. */
export function fewestTasks(files: number, bytes: number): number {
  return Math.ceil((bytes + (files - 1) * OPEN_COST_BYTES) / MAX_TASK_BYTES);
}
