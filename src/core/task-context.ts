import { defineBuiltIn } from './builtins.ts';
import { TabclusterError } from './errors.ts';

export interface TaskInfo {
  readonly stageId: number;
  readonly partitionId: number;
  /** Which attempt at the task this is, counting from 0. */
  readonly attempt: number;
  readonly executorId: string;
}

let current: TaskInfo | undefined;

/** Sets what `TaskContext.get` gives. One variable is enough, since a worker runs one task at a time. */
export function setCurrentTask(task: TaskInfo | undefined): void {
  current = task && Object.freeze(task);
}

export const TaskContext: {
  /** Where the calling function is running. It throws on the driver. */
  readonly get: () => TaskInfo;
} = Object.freeze({
  [Symbol.toStringTag]: 'TaskContext',
  get(): TaskInfo {
    if (current) return current;
    throw new TabclusterError(
      'BAD_INPUT',
      'TaskContext.get() works only in a task, and this call is on the driver.',
    );
  },
});

defineBuiltIn('TaskContext', TaskContext);
defineBuiltIn('TabclusterError', TabclusterError);
