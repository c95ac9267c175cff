import type { ClientConnection } from './client-connection.ts';
import type { Limits } from './limits.ts';

/** Node keeps about this much for each waiting write, however short. */
const WRITE_OVERHEAD_BYTES = 256;

export interface Member {
  readonly address: string;
  readonly connection: ClientConnection;
}

/** What one member has sent to another, and the server still holds. */
interface Backlog {
  bytes: number;
  isCut: boolean;
}

/**
 * Carries data between members, in bounded memory. Two members that overflow it lose their relayed connections
 * but keep their sockets, since the server cannot tell whether the sender or the reader is at fault.
 */
export class Relay {
  readonly #limits: Limits;
  readonly #backlogsByReader = new WeakMap<Member, Map<string, Backlog>>();
  #totalBytes = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  carry(from: Member, to: Member, data: string | Uint8Array): void {
    const backlogs = this.#backlogsByReader.get(to) ?? new Map<string, Backlog>();
    this.#backlogsByReader.set(to, backlogs);
    const backlog = backlogs.get(from.address) ?? { bytes: 0, isCut: false };
    const bytes = data.length + WRITE_OVERHEAD_BYTES;
    const fits =
      backlog.bytes + bytes <= this.#limits.maxRelayBufferBytes &&
      this.#totalBytes + bytes <= this.#limits.maxTotalRelayBufferBytes;
    if (backlog.isCut || !fits) {
      const reason = `The relay's buffer between ${from.address} and ${to.address} is full.`;
      from.connection.notify({ type: 'unreachable', address: to.address, reason });
      // The reader hears of the gap before anything that follows it.
      if (!backlog.isCut) to.connection.notify({ type: 'unreachable', address: from.address, reason });
      backlog.isCut = true;
      return;
    }
    backlogs.set(from.address, backlog);
    backlog.bytes += bytes;
    this.#totalBytes += bytes;
    to.connection.write(data, () => {
      backlog.bytes -= bytes;
      this.#totalBytes -= bytes;
      if (backlog.bytes === 0) backlogs.delete(from.address);
    });
  }
}
