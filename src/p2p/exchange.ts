import { DRIVER_ADDRESS } from './link.ts';

type Address = string;
type Hash = string;

export type ExchangeEvent =
  | { type: 'peer-joined' | 'peer-lost'; peer: Address }
  | { type: 'blocks-wanted' | 'blocks-dropped'; peer: Address; hashes: readonly Hash[] }
  /** The peer has checked the block, which it fetched or found in its cache, and will serve it. */
  | { type: 'block-held'; peer: Address; hash: Hash }
  /** The source could not be reached, did not have the block, or sent a bad one. */
  | { type: 'fetch-failed'; peer: Address; hash: Hash; source: Address }
  /** The rate from the driver to that peer. It is 0 while the peer is a suspect, and null if unknown. */
  | { type: 'rate-measured'; peer: Address; bytesPerSecond: number | null }
  | { type: 'time-passed' };

export interface FetchCommand {
  type: 'fetch-block';
  peer: Address;
  hash: Hash;
  /** Another peer, or the driver. */
  source: Address;
}

/** Enough transfers at once to keep a link full while a block is being checked, and no more. */
const MAX_DOWNLOADS = 3;
const MAX_UPLOADS = 3;
/** A peer that has failed to fetch from this many live peers is taken to be cut off from all of them. */
const MAX_FAILED_SOURCES = 3;
/** The driver sends a block again if its last copy is this much overdue. */
const STALL_MS = 20_000;
/** A peer whose link needs longer than this for a block is slow. The driver sends it one block at a time. */
const SLOW_BLOCK_MS = 1000;
/** A slow peer holds up another whose link is this many times as fast. A smaller gap may only come from sharing the driver's link. */
const FAR_FASTER = 4;

interface Transfer {
  readonly block: Block;
  readonly receiver: Participant;
  readonly source: Participant;
  readonly startedAt: number;
}

class Block {
  readonly holders = new Set<Participant>();
  /** The peers that want this block and have no transfer of it under way. */
  readonly waiters = new Set<Participant>();
  readonly transfers = new Set<Transfer>();

  constructor(readonly hash: Hash) {}

  get copies(): number {
    return this.holders.size + this.transfers.size;
  }
}

class Participant {
  readonly held = new Set<Block>();
  readonly wanted = new Set<Block>();
  readonly downloads = new Map<Block, Transfer>();
  readonly uploads = new Set<Transfer>();
  /** The peers that it could not get a block from. They are forgotten once it has all the blocks that it wants. */
  readonly failedSources = new Set<Participant>();

  /** How long a block takes on its link to the driver. It is 0 while that is unknown, and infinite for a suspect. */
  blockMs = 0;

  constructor(readonly address: Address) {}

  get isSlow(): boolean {
    return this.blockMs > SLOW_BLOCK_MS;
  }

  get canDownload(): boolean {
    return Number.isFinite(this.blockMs) && this.downloads.size < MAX_DOWNLOADS;
  }

  /** Whether an upload to anyone could start. One to a slow peer leaves most of the link free for others. */
  get mayHaveRoom(): boolean {
    return this.#uploadsBesides(({ isSlow }) => isSlow) < MAX_UPLOADS;
  }

  canUploadTo(receiver: Participant): boolean {
    return this.#uploadsBesides((other) => other.holdsUp(receiver)) < MAX_UPLOADS;
  }

  canReach(peer: Participant): boolean {
    return this.failedSources.size < MAX_FAILED_SOURCES && !this.failedSources.has(peer);
  }

  canUse(peer: Participant): boolean {
    return this.canReach(peer) && !peer.holdsUp(this);
  }

  /** Whether `other` is better off without this peer's copies. */
  holdsUp(other: Participant): boolean {
    return this.isSlow && this.blockMs > FAR_FASTER * other.blockMs;
  }

  #uploadsBesides(isLeftOut: (receiver: Participant) => boolean): number {
    let count = 0;
    for (const { receiver } of this.uploads) if (!isLeftOut(receiver)) count++;
    return count;
  }
}

/**
 * Tells each peer where to pull each block of a broadcast from: rarest first, from any peer that has it. The
 * driver sends a block once, and again only to a peer that cannot get it otherwise, or only from a far slower one.
 * Deciding that in one place is what keeps the driver's upload at one copy when there are more peers than blocks.
 *
 * Like the scheduler it is a pure state machine, and late or doubled events are harmless.
 */
export class BlockExchange {
  readonly #driver = new Participant(DRIVER_ADDRESS);
  readonly #members = new Map<Address, Participant>();
  readonly #blocks = new Map<Hash, Block>();
  /** The blocks that have waiters. */
  readonly #awaited = new Set<Block>();
  /** The participants whose transfers or rate the current event has changed. */
  readonly #changed = new Set<Participant>();
  #commands: FetchCommand[] = [];
  #now = 0;
  readonly #blockBytes: number;

  constructor(blockBytes: number) {
    this.#blockBytes = blockBytes;
  }

  /** Whether time passing could change anything. */
  get isWaiting(): boolean {
    return this.#awaited.size > 0;
  }

  /** How many blocks it knows of. It forgets one that nobody holds or wants. */
  get blockCount(): number {
    return this.#blocks.size;
  }

  handle(event: ExchangeEvent, now: number): FetchCommand[] {
    this.#now = now;
    this.#commands = [];
    this.#apply(event);
    // Peers go before the driver, whose upload is the scarcest.
    for (const member of this.#changed) {
      if (!this.#members.has(member.address)) continue;
      this.#feed(member);
      this.#offer(member, member.held);
    }
    this.#changed.clear();
    this.#offer(this.#driver, this.#awaited);
    return this.#commands;
  }

  #apply(event: ExchangeEvent): void {
    if (event.type === 'time-passed') return;
    if (event.type === 'peer-joined' && !this.#members.has(event.peer)) {
      this.#members.set(event.peer, new Participant(event.peer));
    }
    const member = this.#members.get(event.peer);
    if (!member) return;
    this.#changed.add(member);
    switch (event.type) {
      case 'blocks-wanted':
        for (const hash of event.hashes) this.#want(member, this.#blockOf(hash));
        break;
      case 'blocks-dropped':
        for (const hash of event.hashes) this.#drop(member, this.#blockOf(hash));
        break;
      case 'block-held': {
        const block = this.#blockOf(event.hash);
        block.holders.add(member);
        member.held.add(block);
        this.#stopWanting(member, block);
        break;
      }
      case 'fetch-failed': {
        const block = this.#blocks.get(event.hash);
        const transfer = block && member.downloads.get(block);
        if (transfer?.source.address !== event.source) break;
        if (transfer.source !== this.#driver) member.failedSources.add(transfer.source);
        this.#retry(transfer);
        break;
      }
      case 'rate-measured':
        member.blockMs = event.bytesPerSecond === null ? 0 : (1000 * this.#blockBytes) / event.bytesPerSecond;
        for (const { source } of member.downloads.values()) this.#changed.add(source);
        break;
      case 'peer-lost':
        this.#members.delete(member.address);
        for (const block of [...member.held, ...member.wanted, ...member.downloads.keys()])
          this.#drop(member, block);
        for (const transfer of member.uploads) this.#retry(transfer);
        for (const other of this.#members.values()) other.failedSources.delete(member);
        break;
    }
  }

  #blockOf(hash: Hash): Block {
    const block = this.#blocks.get(hash) ?? new Block(hash);
    this.#blocks.set(hash, block);
    return block;
  }

  #want(member: Participant, block: Block): void {
    if (member.downloads.has(block)) return;
    block.holders.delete(member);
    member.held.delete(block);
    member.wanted.add(block);
    block.waiters.add(member);
    this.#awaited.add(block);
  }

  #stopWaiting(member: Participant, block: Block): void {
    member.wanted.delete(block);
    block.waiters.delete(member);
    if (block.waiters.size === 0) this.#awaited.delete(block);
  }

  #stopWanting(member: Participant, block: Block): void {
    this.#stopWaiting(member, block);
    const transfer = member.downloads.get(block);
    if (transfer) this.#end(transfer);
    if (member.wanted.size + member.downloads.size === 0) member.failedSources.clear();
  }

  #drop(member: Participant, block: Block): void {
    this.#stopWanting(member, block);
    block.holders.delete(member);
    member.held.delete(block);
    if (block.copies + block.waiters.size === 0) this.#blocks.delete(block.hash);
  }

  #end(transfer: Transfer): void {
    const { block, receiver, source } = transfer;
    block.transfers.delete(transfer);
    receiver.downloads.delete(block);
    source.uploads.delete(transfer);
    this.#changed.add(receiver).add(source);
  }

  #retry(transfer: Transfer): void {
    this.#end(transfer);
    this.#want(transfer.receiver, transfer.block);
  }

  #start(block: Block, receiver: Participant, source: Participant): void {
    const transfer = { block, receiver, source, startedAt: this.#now };
    this.#stopWaiting(receiver, block);
    block.transfers.add(transfer);
    receiver.downloads.set(block, transfer);
    source.uploads.add(transfer);
    this.#commands.push({
      type: 'fetch-block',
      peer: receiver.address,
      hash: block.hash,
      source: source.address,
    });
  }

  /** Fills a peer's free downloads from other peers. */
  #feed(receiver: Participant): void {
    while (receiver.canDownload) {
      const match = rarestMatch(receiver.wanted, (block) =>
        find(block.holders, (source) => this.#mayServe(source, receiver, block)),
      );
      if (!match) return;
      this.#start(match.block, receiver, match.member);
    }
  }

  /** Fills a source's free uploads. */
  #offer(source: Participant, blocks: ReadonlySet<Block>): void {
    while (source.mayHaveRoom && this.#awaited.size > 0) {
      const match = rarestMatch(blocks, (block) =>
        find(block.waiters, (receiver) => receiver.canDownload && this.#mayServe(source, receiver, block)),
      );
      if (!match) return;
      this.#start(match.block, match.member, source);
    }
  }

  #mayServe(source: Participant, receiver: Participant, block: Block): boolean {
    const isSuitable = source === this.#driver ? this.#needsDriver(receiver, block) : receiver.canUse(source);
    return isSuitable && source.canUploadTo(receiver);
  }

  /** Most peers of a large cluster are turned down here at every event, so the likeliest reason comes first. */
  #needsDriver(receiver: Participant, block: Block): boolean {
    for (const holder of block.holders) if (receiver.canUse(holder)) return false;
    const isOnItsWay = ({ receiver: next, startedAt }: Transfer): boolean =>
      receiver.canUse(next) && this.#now - startedAt < STALL_MS + MAX_UPLOADS * next.blockMs;
    if (find(block.transfers, isOnItsWay)) return false;
    if (!receiver.isSlow) return true;
    if (find(receiver.downloads.values(), ({ source }) => source === this.#driver)) return false;
    // A slow peer gets the block from the faster one that is about to have it.
    const isBetterServed = (other: Participant): boolean =>
      receiver.holdsUp(other) && other.blockMs > 0 && receiver.canReach(other);
    return !find(block.waiters, isBetterServed);
  }
}

function find<Item>(items: Iterable<Item>, matches: (item: Item) => boolean): Item | undefined {
  for (const item of items) if (matches(item)) return item;
  return undefined;
}

/** Of the blocks for which `partnerOf` finds a member, the one with the fewest copies. */
function rarestMatch(
  blocks: Iterable<Block>,
  partnerOf: (block: Block) => Participant | undefined,
): { block: Block; member: Participant } | undefined {
  let best: { block: Block; member: Participant } | undefined;
  for (const block of blocks) {
    if (best && block.copies >= best.block.copies) continue;
    const member = partnerOf(block);
    if (member) best = { block, member };
  }
  return best;
}
