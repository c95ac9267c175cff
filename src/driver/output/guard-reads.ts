import type { Output } from '../../platform/output/output.ts';
import type { Scope } from '../scope.ts';

/** Keeps a scope's readers from taking other files of the same name for a path that it has written. */
export async function guardReads(scope: Pick<Scope, 'files'>, output: Output, path: string): Promise<void> {
  const guard = await output.readGuard?.(path);
  if (guard) scope.files = scope.files.lookingFirstIn(guard);
}
