import { messageOf, TabclusterError } from '../../core/errors.ts';
import { untilAborted } from '../../core/until-aborted.ts';
import type { Checkpoint, RddNode, ResultSink, UpdateSite, UpdateTrail } from '../lineage.ts';
import { heldUpdates } from '../shared/held-updates.ts';
import type { Dependency } from '../shipping/dependency.ts';
import type { Payloads } from '../shipping/payloads.ts';
import { TrailFinder } from '../update-trail.ts';
import { FetchedFiles } from './fetched-files.ts';
import type { Fingerprint } from './fingerprint.ts';
import type { CheckpointFolder, PartitionEntry } from './folder.ts';
import { isReferent, renumber } from './referents.ts';
import { decodeUpdates, encodeUpdates, type RestoredUpdate } from './stored-updates.ts';

type Blocks = PartitionEntry['blocks'];

export interface Placement {
  readonly folder: CheckpointFolder;
  /** Only a checkpoint with a name has one, and only such a one is read by another driver. */
  readonly fingerprint: Fingerprint | undefined;
  /** Is awaited before each write. */
  claim(): Promise<void>;
  /** Whether another checkpoint of this driver reads the same folder. */
  isShared(): boolean;
}

/** Brings the partitions of one checkpoint into its folder, or finds them there. */
export class CheckpointWriter {
  readonly #checkpoint: Checkpoint;
  readonly #placement: Placement;
  readonly #payloads: Pick<Payloads, 'publishStored'>;
  readonly #fetched: FetchedFiles;
  readonly #trails = new TrailFinder();
  /** The groups of updates that several partitions share, so that each is written or read once. */
  readonly #writtenGroups = new WeakMap<readonly UpdateSite[], Promise<string>>();
  readonly #readGroups = new Map<string, { updates: RestoredUpdate[]; sites: UpdateSite[] }>();

  constructor(checkpoint: Checkpoint, placement: Placement, payloads: Pick<Payloads, 'publishStored'>) {
    this.#checkpoint = checkpoint;
    this.#placement = placement;
    this.#payloads = payloads;
    this.#fetched = new FetchedFiles((checkpoint.origin as RddNode).owner.mounts, placement.folder);
  }

  /** Makes those partitions readable. Calls must not overlap. */
  async ensure(wanted: Iterable<number>, signal: AbortSignal): Promise<void> {
    const { origin, stored } = this.#checkpoint;
    if (!origin) return;
    const lacking = (): number[] => [...wanted].filter((each) => !stored.has(each)).sort((a, b) => a - b);
    const { fingerprint } = this.#placement;
    if (fingerprint) await this.#restore(origin, fingerprint, lacking(), signal);
    if (lacking().length > 0) await this.#compute(origin, lacking(), signal);
    if (stored.size === origin.partitions) this.#checkpoint.complete();
  }

  get #label(): string {
    const { name } = this.#checkpoint;
    return name === undefined ? 'A checkpoint' : `The checkpoint "${name}"`;
  }

  async #compute(origin: RddNode, partitions: number[], signal: AbortSignal): Promise<void> {
    const { folder, claim } = this.#placement;
    const commits: Promise<void>[] = [];
    const failed = new AbortController();
    const sink: ResultSink = async ({ result }) => {
      const blocks: Blocks = [];
      await this.#writing(async () => {
        await claim();
        for (const bytes of result)
          blocks.push({ hash: await folder.writeBytes(bytes), bytes: bytes.length });
      });
      return (partition, carried) => {
        const commit = this.#writing(() => this.#commit(origin, partition, blocks, carried));
        commits.push(commit);
        commit.catch((thrown) => failed.abort(thrown));
      };
    };
    const name = this.#checkpoint.name === undefined ? 'checkpoint' : `checkpoint ${this.#checkpoint.name}`;
    const jobSignal = AbortSignal.any([signal, failed.signal]);
    heldUpdates.set(jobSignal, heldUpdates.get(signal));
    try {
      await origin.owner.runJob(name, origin, jobSignal, partitions, sink);
    } finally {
      // What a failed or cancelled job has finished is kept.
      await Promise.allSettled(commits);
    }
    await Promise.all(commits);
  }

  async #commit(
    origin: RddNode,
    partition: number,
    blocks: Blocks,
    carried: readonly Dependency[],
  ): Promise<void> {
    const { folder, fingerprint } = this.#placement;
    const hasAccumulators = origin.owner.variables.accumulators.keys.length > 0;
    const trail = hasAccumulators ? this.#trails.behind([[origin, partition]]) : { narrow: [], wide: [] };
    if (fingerprint) {
      const write = (sites: readonly UpdateSite[]): Promise<string> => {
        const writing =
          this.#writtenGroups.get(sites) ?? folder.writeBytes(encodeUpdates(sites, fingerprint));
        this.#writtenGroups.set(sites, writing);
        writing.catch(() => this.#writtenGroups.delete(sites));
        return writing;
      };
      const referents = carried
        .filter(isReferent)
        .map(({ kind, id }): PartitionEntry['referents'][number] => ({
          kind,
          id,
          index: fingerprint.referents.indexOf(kind, id) as number,
        }));
      const [narrowUpdates, wideUpdates, fetched] = await Promise.all([
        trail.narrow.length > 0 ? write(trail.narrow) : null,
        Promise.all(trail.wide.map(write)),
        this.#fetched.record(),
      ]);
      await folder.writePartition(partition, { blocks, referents, narrowUpdates, wideUpdates, fetched });
    }
    this.#offer(origin, partition, blocks, carried, trail, (block) => block);
  }

  /** Takes the partitions that an earlier driver stored, and counts their updates. */
  async #restore(
    origin: RddNode,
    fingerprint: Fingerprint,
    wanted: number[],
    signal: AbortSignal,
  ): Promise<void> {
    const { owner } = origin;
    const present = new Set(await this.#placement.folder.partitions());
    const stored = wanted.filter((partition) => present.has(partition));
    const { current: candidates, changed } = await untilAborted(this.#fetched.check(stored), signal);
    if (changed) {
      const which = candidates.length > 0 ? 'in part computed again' : 'computed again';
      owner.warn(`${this.#label} is ${which}, because ${changed} changed.`);
    }
    // Or a file that changes for every run would leave that run's records behind.
    const isAllStale = changed && candidates.length === 0 && stored.length === present.size;
    if (isAllStale && this.#checkpoint.stored.size === 0 && !this.#placement.isShared())
      await this.#writing(() => this.#placement.folder.clear());
    if (candidates.length === 0) return;
    // As a job would, so that updates are merged in the same order as in the run that computed them.
    for (const vertex of fingerprint.vertices.keys()) owner.assignRank(vertex);
    const uncounted = new Set<readonly RestoredUpdate[]>();
    let damaged = 0;
    try {
      for (const partition of candidates) {
        signal.throwIfAborted();
        const groups = await this.#restorePartition(origin, fingerprint, partition).catch(() => undefined);
        if (groups) for (const group of groups) uncounted.add(group);
        else damaged++;
      }
    } finally {
      const updates = [...uncounted].flat();
      if (heldUpdates.get(signal)?.pending) owner.variables.store(updates);
      else owner.variables.restore(updates);
    }
    const reused = `${this.#label} has ${candidates.length - damaged} of its ${origin.partitions} partitions from an earlier run.`;
    if (damaged === 0) owner.inform(reused);
    else
      owner.warn(
        `${reused} ${damaged} more ${damaged === 1 ? 'was damaged, and is' : 'were damaged, and are'} computed again.`,
      );
  }

  /** Rejects, and changes nothing, unless all of the partition is whole. Gives the updates behind it. */
  async #restorePartition(
    origin: RddNode,
    fingerprint: Fingerprint,
    partition: number,
  ): Promise<RestoredUpdate[][]> {
    const entry = await this.#placement.folder.readPartition(partition);
    if (!entry) throw new Error('Its entry is damaged.');
    const { blocks, referents, narrowUpdates, wideUpdates } = entry;
    for (const { hash } of blocks) await this.#read(hash);
    const groupOf = async (hash: string) => {
      const updates = decodeUpdates(await this.#read(hash), fingerprint);
      return { updates, sites: updates.map(({ site }) => site) };
    };
    const narrow = narrowUpdates === null ? { updates: [], sites: [] } : await groupOf(narrowUpdates);
    for (const hash of wideUpdates)
      if (!this.#readGroups.has(hash)) this.#readGroups.set(hash, await groupOf(hash));
    const wide = wideUpdates.flatMap((hash) => this.#readGroups.get(hash) ?? []);

    const table = fingerprint.referents;
    const carried = referents.map(({ kind, index }) => {
      const referent = table.at(index);
      if (referent?.kind !== kind) throw new Error('Its records name what this job does not have.');
      return referent;
    });
    const resolver = table.resolver(
      (kind, id) => referents.find((each) => each.kind === kind && each.id === id)?.index,
    );
    const hasSameIds = carried.every(({ id }, position) => id === referents[position]?.id);
    const trail = { narrow: narrow.sites, wide: wide.map(({ sites }) => sites) };
    this.#offer(origin, partition, blocks, carried, trail, (block) =>
      hasSameIds ? block : renumber(block, resolver, table.linker('id')),
    );
    return [narrow, ...wide].map(({ updates }) => updates);
  }

  #offer(
    { carried: allCarried }: RddNode,
    partition: number,
    blocks: Blocks,
    carried: readonly Dependency[],
    trail: UpdateTrail,
    adapt: (block: Uint8Array) => Uint8Array,
  ): void {
    for (const dependency of carried) allCarried.add(dependency);
    const inputs = blocks.map(({ hash, bytes }) => this.#input(hash, bytes, adapt));
    this.#checkpoint.stored.set(partition, { inputs, hashes: blocks.map(({ hash }) => hash), trail });
  }

  /** A method of its own, so that the closure holds nothing of the lineage. */
  #input(hash: string, bytes: number, adapt: (block: Uint8Array) => Uint8Array) {
    return this.#payloads.publishStored(bytes, async () => adapt(await this.#read(hash)));
  }

  async #read(hash: string): Promise<Uint8Array> {
    const bytes = await this.#placement.folder.readBytes(hash).catch(() => undefined);
    if (bytes) return bytes;
    throw new TabclusterError(
      'BAD_INPUT',
      `${this.#label} was damaged or deleted on the driver's disk while it was in use. Run the program again, which computes what is missing.`,
    );
  }

  async #writing(write: () => Promise<void>): Promise<void> {
    try {
      await write();
    } catch (cause) {
      if (cause instanceof TabclusterError) throw cause;
      const { code, name } = Object(cause) as NodeJS.ErrnoException;
      const isFull = code === 'ENOSPC' || code === 'EDQUOT' || name === 'QuotaExceededError';
      const problem = isFull ? "the driver's disk, or its share of it, is full" : messageOf(cause);
      const advice = isFull ? ' Free some space, or delete checkpoints with sc.dropCheckpoint(name).' : '';
      throw new TabclusterError(
        isFull ? 'LIMIT' : 'BAD_INPUT',
        `${this.#label} could not be written: ${problem}.${advice} The partitions that were stored are kept.`,
        { cause },
      );
    }
  }
}
