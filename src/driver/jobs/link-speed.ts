import type { Executor } from '../../core/executor.ts';
import type { LinkSpeed } from '../scheduler/messages.ts';

/** Until its rate is measured, a link is taken to be a modest Wi-Fi: 20 Mbit/s. */
const ASSUMED_BYTES_PER_SECOND = 2.5e6;

/** Undefined for the driver's own workers. */
export function linkSpeedOf({ fetchesBlocks, roundTripMs, bytesPerSecond }: Executor): LinkSpeed | undefined {
  if (!fetchesBlocks) return undefined;
  return { roundTripMs: roundTripMs ?? 0, bytesPerMs: (bytesPerSecond || ASSUMED_BYTES_PER_SECOND) / 1000 };
}
