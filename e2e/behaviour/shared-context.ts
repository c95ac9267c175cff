import {
  type Context,
  type ContextEvent,
  type ContextOptions,
  createContext,
  type EventName,
  TabclusterError,
} from 'tabcluster';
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

export function nextEvent<Name extends EventName>(
  sc: Context,
  name: Name,
  matches: (event: ContextEvent<Name>) => boolean = () => true,
): Promise<ContextEvent<Name>> {
  return new Promise((resolve) => {
    const unsubscribe = sc.on(name, (event) => {
      if (!matches(event)) return;
      unsubscribe();
      resolve(event);
    });
  });
}

export function logOf<Name extends EventName>(sc: Context, name: Name): ContextEvent<Name>[] {
  const events: ContextEvent<Name>[] = [];
  sc.on(name, (event) => events.push(event));
  return events;
}
