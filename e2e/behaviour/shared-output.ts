import { emptyOut } from 'platform-under-test';
import type { ContextOptions } from 'tabcluster';
import { contextForTest } from './shared-context.ts';

/** A context that writes into an empty folder, with ways to see all that is in that. */
export async function contextWithOut(options: ContextOptions = {}) {
  const { out, written } = await emptyOut();
  const sc = await contextForTest({ workers: 2, defaultParallelism: 4, out, ...options });
  const texts = async (): Promise<Record<string, string>> =>
    Object.fromEntries(
      await Promise.all(
        Object.entries(await written()).map(async ([path, file]) => [path, await file.text()]),
      ),
    );
  return { sc, out, written, texts };
}
