import type { Calls } from '../../core/task.ts';
import type { Fragment } from './loop.ts';
import type { Pipeline } from './pipeline.ts';
import type { WorkerEnv } from './worker-env.ts';

/** Gives the pipeline and the fragment to use in the place of the given ones, which differ if the function is awaited. */
export async function awaiting<Step extends Fragment>(
  input: Pipeline,
  fragment: Step,
  calls: Calls & { kind: string },
  env: WorkerEnv,
): Promise<[Pipeline, Step]> {
  if (!calls.concurrency && !isAsync(fragment.fn) && !env.awaited.includes(calls.fn))
    return [input, fragment];
  const { withAwaitedCalls } = await import('./awaited-calls.ts');
  return withAwaitedCalls(input, fragment, calls, env);
}

export function isAsync(fn: unknown): boolean {
  return String(Object(fn)[Symbol.toStringTag]).startsWith('Async');
}
