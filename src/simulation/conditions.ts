import { MIB } from '../core/limits.ts';

/** How unkind a world is. */
export interface Conditions {
  /** The longest round trip that a peer's link may have. */
  roundTripMs: number;
  /** The lowest rate that a peer's link may have, in rows: a row is one byte. */
  bytesPerMs: number;
  /** The chance that a peer computes ten times as slowly as the others, and the chance that it passes blocks on so. */
  slowPeer: number;
  /** The longest that a message usually takes, beside half its link's round trip. */
  latencyMs: number;
  /** The chance that a message takes seconds instead. */
  delay: number;
  doubling: number;
  /** The longest that a task usually takes. */
  taskMs: number;
  /** The chance that a task takes many times as long. */
  straggling: number;
  taskFailure: number;
  badBlock: number;
  /** The chance that a peer can reach no other peer. */
  isolation: number;
  /** The chance that a peer damages every block that it serves. */
  corruption: number;
  /** A peer's memory, in rows. */
  memoryBudget: number;
  blockBytes: number;
}

export const CALM: Conditions = {
  roundTripMs: 0,
  bytesPerMs: 1000,
  slowPeer: 0,
  latencyMs: 5,
  delay: 0,
  doubling: 0,
  taskMs: 300,
  straggling: 0,
  taskFailure: 0,
  badBlock: 0,
  isolation: 0,
  corruption: 0,
  memoryBudget: 1000,
  blockBytes: 4 * MIB,
};

/** What a schedule can meet. A run counts each, to show that it did. */
export const OCCURRENCES = [
  'jobs',
  'tasks',
  'scheduler events',
  'joins',
  'leaves',
  'crashes',
  'reloads',
  'outages',
  'sleeps',
  'recoveries',
  'tasks out of memory',
  'recalled tasks',
  'peers passed over',
  'delayed messages',
  'doubled messages',
  'late events',
  'task failures',
  'speculative tasks',
  'missing inputs',
  'evictions',
  'block fetches',
  'bad blocks',
  'unreachable sources',
  'cancelled jobs',
  'failed jobs',
  'resets',
] as const;

export type Occurrences = Record<(typeof OCCURRENCES)[number], number>;

export function noOccurrences(): Occurrences {
  return Object.fromEntries(OCCURRENCES.map((name) => [name, 0])) as Occurrences;
}
