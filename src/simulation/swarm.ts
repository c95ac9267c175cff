import { MIB } from '../core/limits.ts';
import { BlockExchange, type ExchangeEvent } from '../p2p/exchange.ts';
import { DRIVER_ADDRESS } from '../p2p/link.ts';
import type { Environment } from './environment.ts';
import type { Tab } from './tab.ts';

/** What a data channel between two browsers was measured to carry. A tab has this much in each direction, or a tenth of it. */
export const BYTES_PER_MS = (8 * MIB) / 1000;
const CONNECT_TIMEOUT_MS = 3000;

interface Member {
  readonly tab: Tab;
  readonly isIsolated: boolean;
  readonly isCorrupt: boolean;
  readonly bytesPerMs: number;
  readonly held: Set<string>;
  readonly cached: Set<string>;
  /** What to do when each block has come. */
  readonly awaited: Map<string, (() => void)[]>;
  /** When its uplink and its downlink are next free. */
  uploadsEnd: number;
  downloadsEnd: number;
}

/** The real block exchange, and simulated peers that do as it says. */
export class Swarm {
  readonly exchange: BlockExchange;
  driverSentBlocks = 0;
  /** How many peers could reach no other, so that each needs a copy from the driver. */
  isolatedPeers = 0;
  readonly #driver = { uploadsEnd: 0, bytesPerMs: BYTES_PER_MS };
  readonly #members = new Map<string, Member>();
  #stopTicking: (() => void) | undefined;
  readonly #env: Environment;

  constructor(env: Environment) {
    this.#env = env;
    this.exchange = new BlockExchange(env.conditions.blockBytes);
  }

  join(tab: Tab): void {
    const { dice, conditions } = this.#env;
    const isIsolated = dice.chance(conditions.isolation);
    if (isIsolated) this.isolatedPeers++;
    this.#members.set(tab.id, {
      tab,
      isIsolated,
      isCorrupt: dice.chance(conditions.corruption),
      bytesPerMs: dice.chance(conditions.slowPeer) ? BYTES_PER_MS / 10 : BYTES_PER_MS,
      held: new Set(),
      cached: new Set(),
      awaited: new Map(),
      uploadsEnd: 0,
      downloadsEnd: 0,
    });
    this.#handle({ type: 'peer-joined', peer: tab.id });
    this.measure(tab, false);
  }

  /** Tells the exchange a peer's rate, which is 0 while it is a suspect. */
  measure({ id }: Tab, isSuspect: boolean): void {
    const bytesPerSecond = isSuspect ? 0 : 1000 * (this.#members.get(id) as Member).bytesPerMs;
    this.#handle({ type: 'rate-measured', peer: id, bytesPerSecond });
  }

  lose({ id }: Tab): void {
    this.#members.delete(id);
    this.#handle({ type: 'peer-lost', peer: id });
  }

  /** Calls `then` once the tab holds all those blocks. */
  obtain(tab: Tab, hashes: readonly string[], then: () => void): void {
    const member = this.#members.get(tab.id) as Member;
    const wanted: string[] = [];
    let left = 1;
    const arrived = (): void => {
      if (--left === 0) then();
    };
    for (const hash of hashes) {
      if (member.held.has(hash)) continue;
      left++;
      const waiters = member.awaited.get(hash);
      member.awaited.set(hash, [...(waiters ?? []), arrived]);
      if (member.cached.has(hash)) this.#hold(member, hash);
      else if (!waiters) wanted.push(hash);
    }
    if (wanted.length > 0)
      tab.up(() => this.#handle({ type: 'blocks-wanted', peer: tab.id, hashes: wanted }));
    arrived();
  }

  /** Has a tab let go of its blocks, as on `unpersist`. */
  drop(tab: Tab, clearsCache: boolean): void {
    const { held, cached } = this.#members.get(tab.id) as Member;
    const hashes = [...held];
    held.clear();
    if (clearsCache) cached.clear();
    tab.up(() => this.#handle({ type: 'blocks-dropped', peer: tab.id, hashes }));
  }

  #handle(event: ExchangeEvent): void {
    const { clock } = this.#env;
    for (const { peer, hash, source } of this.exchange.handle(event, clock.now())) {
      const member = this.#members.get(peer);
      if (!member || peer === source || !(source === DRIVER_ADDRESS || this.#members.has(source)))
        throw new Error(`The exchange told ${peer} to fetch from ${source}, which cannot be done.`);
      member.tab.down(() => this.#pull(member, hash, source));
    }
    if (this.exchange.isWaiting)
      this.#stopTicking ??= clock.everyTick(() => this.#handle({ type: 'time-passed' }));
    else {
      this.#stopTicking?.();
      this.#stopTicking = undefined;
    }
  }

  /** Fetches one block. A source that is gone never answers, so the exchange has to act on its loss. */
  #pull(member: Member, hash: string, address: string): void {
    const { dice, conditions, counts } = this.#env;
    const { tab } = member;
    if (!member.awaited.has(hash)) return;
    counts['block fetches']++;
    if (address === DRIVER_ADDRESS) {
      this.driverSentBlocks++;
      tab.after(this.#transferMs(this.#driver, member), () => this.#hold(member, hash));
      return;
    }
    const fail = (): void => {
      if (member.awaited.has(hash))
        tab.up(() => this.#handle({ type: 'fetch-failed', peer: tab.id, hash, source: address }));
    };
    const source = this.#members.get(address);
    if (member.isIsolated || source?.isIsolated) {
      counts['unreachable sources']++;
      tab.after(CONNECT_TIMEOUT_MS, fail);
      return;
    }
    source?.tab.after(this.#env.latency(), () => {
      if (!source.held.has(hash)) return tab.after(this.#env.latency(), fail);
      const isBad = source.isCorrupt || dice.chance(conditions.badBlock);
      if (isBad) counts['bad blocks']++;
      tab.after(this.#transferMs(source, member), () => {
        if (isBad) fail();
        else if (source.tab.isUp) this.#hold(member, hash);
      });
    });
  }

  /** A block waits its turn on the sender's uplink, and on the receiver's downlink. */
  #transferMs(source: Pick<Member, 'uploadsEnd' | 'bytesPerMs'> & { tab?: Tab }, receiver: Member): number {
    const now = this.#env.clock.now();
    const { blockBytes } = this.#env.conditions;
    source.uploadsEnd =
      Math.max(now, source.uploadsEnd, source.tab?.cutUntil ?? 0) + blockBytes / source.bytesPerMs;
    receiver.downloadsEnd =
      Math.max(now, receiver.downloadsEnd, receiver.tab.cutUntil) + blockBytes / receiver.bytesPerMs;
    return Math.max(source.uploadsEnd, receiver.downloadsEnd) - now + this.#env.latency();
  }

  #hold({ tab, held, cached, awaited }: Member, hash: string): void {
    const waiters = awaited.get(hash);
    if (!waiters) return;
    awaited.delete(hash);
    held.add(hash);
    cached.add(hash);
    tab.up(() => this.#handle({ type: 'block-held', peer: tab.id, hash }));
    for (const arrived of waiters) arrived();
  }
}
