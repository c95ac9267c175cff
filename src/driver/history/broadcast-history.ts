import type { BlockSource, ContextEvent } from '../events.ts';

/** In a broadcast of more blocks, neighbours share a mark. */
const MAX_MARKS = 4096;

/** A mark is an index into this list plus one, or 0 for a block that has not arrived. */
export const BLOCK_SOURCES = ['driver', 'peer', 'cache'] as const satisfies BlockSource[];

/** Where one executor got a broadcast from. */
export interface Holding {
  readonly marks: Uint8Array;
  readonly bytes: Record<BlockSource, number>;
}

export class BroadcastHistory {
  readonly holdings = new Map<string, Holding>();
  /** What reached peers, by its source. `local` is what the driver handed to its own workers. */
  readonly bytes = { driver: 0, peer: 0, cache: 0, local: 0 };
  /** The attempts that used it. */
  tasks = 0;
  /** Grows whenever its marks change. */
  revision = 0;

  constructor(public latest: ContextEvent<'broadcast-updated'>) {}

  update(event: ContextEvent<'broadcast-updated'>): void {
    // The marks of an unpersisted broadcast show where it was, until it is fetched again.
    if (this.latest.state === 'unpersisted' && event.state === 'live')
      for (const { marks } of this.holdings.values()) marks.fill(0);
    this.latest = event;
    this.revision++;
  }

  receive({ executorId, block, source, bytes }: ContextEvent<'block-received'>, isLocal: boolean): void {
    const { blocks } = this.latest;
    let holding = this.holdings.get(executorId);
    if (!holding) {
      holding = {
        marks: new Uint8Array(Math.min(blocks, MAX_MARKS)),
        bytes: { driver: 0, peer: 0, cache: 0 },
      };
      this.holdings.set(executorId, holding);
    }
    holding.marks[Math.floor((block * holding.marks.length) / blocks)] = BLOCK_SOURCES.indexOf(source) + 1;
    holding.bytes[source] += bytes;
    this.bytes[isLocal ? 'local' : source] += bytes;
    this.revision++;
  }
}
