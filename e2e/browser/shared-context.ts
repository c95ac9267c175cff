import { type Context, type ContextOptions, createContext, TabclusterError } from 'tabcluster';
import { expect, onTestFinished } from 'vitest';

/** A context that is stopped when the current test ends. */
export async function contextForTest(options: ContextOptions): Promise<Context> {
  const sc = await createContext(options);
  onTestFinished(() => sc.stop());
  return sc;
}

/** The error that `run` throws or rejects with. */
export async function errorOf(run: () => unknown): Promise<TabclusterError> {
  try {
    await run();
  } catch (thrown) {
    expect(thrown).toBeInstanceOf(TabclusterError);
    return thrown as TabclusterError;
  }
  throw new Error('It was expected to fail, and did not.');
}
