import { FetchError } from './errors.ts';

/** The waits before each retry. A transfer that gets further starts them afresh. */
const DELAYS_MS = [100, 400, 1500];
const MAX_RETRY_AFTER_MS = 30_000;

/**
 * Repeats `attempt` while it fails in a way that may pass.
 * @param progress the number of bytes that have arrived so far
 */
export async function withRetries<Result>(
  attempt: () => Promise<Result>,
  signal: AbortSignal | undefined,
  progress: () => number = () => 0,
): Promise<Result> {
  for (let failures = 0, furthest = 0; ; failures++) {
    try {
      return await attempt();
    } catch (thrown) {
      signal?.throwIfAborted();
      if (!(thrown instanceof FetchError) || !thrown.isTransient) throw thrown;
      if (progress() > furthest) [failures, furthest] = [0, progress()];
      const delay = DELAYS_MS[failures];
      if (delay === undefined) throw thrown;
      await pause(Math.max(delay, Math.min(thrown.retryAfterMs ?? 0, MAX_RETRY_AFTER_MS)), signal);
    }
  }
}

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const cancel = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', cancel);
      resolve();
    }, ms);
    signal?.addEventListener('abort', cancel, { once: true });
  });
}
