import type { Context } from '../../../driver/context.ts';

/** What one broadcast did for a run. */
export interface BroadcastUse {
  name: string;
  rawBytes: number;
  tasks: number;
  /** The bytes that peers received over the network, and those that they found in their own caches. */
  sentBytes: number;
  cachedBytes: number;
}

/** Counts a context's tasks, executors and broadcast bytes, from now until `close`. */
export class RunMetrics {
  tasks = 0;
  readonly executors = new Set<string>();
  readonly #broadcasts = new Map<number, BroadcastUse>();
  readonly #subscriptions: (() => void)[];

  constructor(sc: Context, isPeer: (executorId: string) => boolean) {
    this.#subscriptions = [
      sc.on('broadcast-updated', ({ broadcastId, name, rawBytes, captured, state }) => {
        if (captured || state !== 'live' || this.#broadcasts.has(broadcastId)) return;
        this.#broadcasts.set(broadcastId, { name, rawBytes, tasks: 0, sentBytes: 0, cachedBytes: 0 });
      }),
      sc.on('block-received', ({ broadcastId, executorId, source, bytes }) => {
        const use = this.#broadcasts.get(broadcastId);
        if (use && isPeer(executorId)) use[source === 'cache' ? 'cachedBytes' : 'sentBytes'] += bytes;
      }),
      sc.on('task-ended', ({ outcome, executorId, broadcasts }) => {
        if (outcome !== 'succeeded') return;
        this.tasks++;
        this.executors.add(executorId);
        for (const id of broadcasts) {
          const use = this.#broadcasts.get(id);
          if (use) use.tasks++;
        }
      }),
    ];
  }

  /** Of the broadcasts that reached a peer, the one that would have cost most to send with every task. */
  get bestBroadcast(): BroadcastUse | undefined {
    return [...this.#broadcasts.values()]
      .filter(({ tasks, sentBytes, cachedBytes }) => tasks > 0 && sentBytes + cachedBytes > 0)
      .sort((a, b) => b.tasks * b.rawBytes - a.tasks * a.rawBytes)[0];
  }

  close(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }
}
