import { type CheckpointStore, TemporaryStore } from '../../blocks/checkpoint-store.ts';
import { type Hasher, loadHasher } from '../../blocks/hash.ts';
import { TabclusterError } from '../../core/errors.ts';
import { untilAborted } from '../../core/until-aborted.ts';
import type { Platform } from '../../platform/platform.ts';
import type { EventBus } from '../events.ts';
import type { Checkpoint, RddNode } from '../lineage.ts';
import type { Payloads } from '../shipping/payloads.ts';
import type { CheckpointStatus } from '../status.ts';
import { Catalog } from './catalog.ts';
import { type Fingerprint, takeFingerprint } from './fingerprint.ts';
import { CheckpointFolder } from './folder.ts';
import { IngredientHasher } from './ingredients.ts';
import { CheckpointWriter, type Placement } from './writer.ts';

export interface CheckpointDependencies {
  settings: { readonly profile: string | undefined };
  platform: Pick<Platform, 'openSpill' | 'openCheckpoints' | 'identifyPackage'>;
  events: Pick<EventBus, 'log'>;
  payloads: Pick<Payloads, 'publishStored'>;
}

/** A folder that a checkpoint of this driver reads or writes. */
interface Lease {
  readonly owner: object;
  readonly checkpoint: WeakRef<Checkpoint>;
  readonly folder: CheckpointFolder;
  readonly isNamed: boolean;
}

/** Stores the checkpoints of one driver, before the jobs that read them. It is loaded with the first. */
export class CheckpointManager {
  readonly #deps: CheckpointDependencies;
  readonly #hash: Hasher;
  readonly #temporary: CheckpointStore;
  readonly #lasting: CheckpointStore | undefined;
  readonly #catalog: Catalog;
  readonly #ingredients: IngredientHasher;
  readonly #fingerprints = new WeakMap<Checkpoint, Fingerprint>();
  readonly #writers = new WeakMap<Checkpoint, CheckpointWriter>();
  /** The end of the last call of each checkpoint's writer. */
  readonly #turns = new WeakMap<Checkpoint, Promise<unknown>>();
  readonly #leases = new Set<Lease>();
  readonly #collected = new FinalizationRegistry<Lease>((lease) => void this.#end(lease));
  #namelessCount = 0;
  #hasWarnedOfNoProfile = false;

  private constructor(deps: CheckpointDependencies, hash: Hasher, lasting: CheckpointStore | undefined) {
    this.#deps = deps;
    this.#hash = hash;
    this.#temporary = new TemporaryStore(deps.platform.openSpill());
    this.#lasting = lasting;
    const isInUse = (path: string): boolean => [...this.#leases].some(({ folder }) => folder.path === path);
    this.#catalog = new Catalog(lasting ?? this.#temporary, hash, isInUse);
    this.#ingredients = new IngredientHasher(hash, deps.platform);
  }

  static async open(deps: CheckpointDependencies): Promise<CheckpointManager> {
    const [hash, lasting] = await Promise.all([
      loadHasher(),
      deps.platform.openCheckpoints(deps.settings.profile),
    ]);
    return new CheckpointManager(deps, hash, lasting);
  }

  /** Stores the partitions of checkpoints that a job on those partitions of `rdd` will read. */
  async ensure(rdd: RddNode, partitions: readonly number[], signal: AbortSignal): Promise<void> {
    for (const [checkpoint, wanted] of unstoredBehind(rdd, partitions)) {
      const turn = Promise.resolve(this.#turns.get(checkpoint)).then(async () => {
        signal.throwIfAborted();
        checkpoint.assertUsable();
        await (await this.#writerOf(checkpoint, signal)).ensure(wanted, signal);
      });
      this.#turns.set(
        checkpoint,
        turn.catch(() => {}),
      );
      await untilAborted(turn, signal);
    }
  }

  list(): Promise<CheckpointStatus[]> {
    return this.#catalog.list();
  }

  drop(name: string): Promise<boolean> {
    const message = `The checkpoint "${name}" was dropped, and what was made from it cannot be computed any more.`;
    for (const lease of this.#leases) {
      const checkpoint = lease.checkpoint.deref();
      if (checkpoint?.name !== name) continue;
      checkpoint.unusable = () => new TabclusterError('DESTROYED', message);
      this.#leases.delete(lease);
    }
    return this.#catalog.drop(name);
  }

  /** Frees the disk space of a context that has stopped, apart from what a later one may reuse. */
  async release(owner: object): Promise<void> {
    const leases = [...this.#leases].filter((lease) => lease.owner === owner);
    await Promise.all(leases.map(({ checkpoint }) => this.#turns.get(checkpoint.deref() as Checkpoint)));
    for (const lease of leases) await this.#end(lease);
  }

  async close(): Promise<void> {
    await Promise.all([this.#temporary.close(), this.#lasting?.close()]);
  }

  async #writerOf(checkpoint: Checkpoint, signal: AbortSignal): Promise<CheckpointWriter> {
    const known = this.#writers.get(checkpoint);
    if (known) return known;
    const { name, origin } = checkpoint;
    const { owner, partitions } = origin as RddNode;
    const placement =
      name === undefined
        ? this.#placeNameless()
        : await this.#placeNamed(checkpoint, name, partitions, signal);
    const lease = {
      owner,
      checkpoint: new WeakRef(checkpoint),
      folder: placement.folder,
      isNamed: name !== undefined,
    };
    this.#leases.add(lease);
    this.#collected.register(checkpoint, lease);
    const writer = new CheckpointWriter(checkpoint, placement, this.#deps.payloads);
    this.#writers.set(checkpoint, writer);
    return writer;
  }

  #placeNameless(): Placement {
    const folder = new CheckpointFolder(this.#temporary, `nameless-${this.#namelessCount++}`, this.#hash);
    return { folder, fingerprint: undefined, claim: async () => {}, isShared: () => false };
  }

  async #placeNamed(
    checkpoint: Checkpoint,
    name: string,
    partitions: number,
    signal: AbortSignal,
  ): Promise<Placement> {
    const { events } = this.#deps;
    if (!this.#lasting && !this.#hasWarnedOfNoProfile) {
      this.#hasWarnedOfNoProfile = true;
      events.log(
        'warn',
        `The checkpoint "${name}" will end with this run. To keep it, give a profile: run --profile DIR, or the option profile of createContext.`,
      );
    }
    const fingerprint = await this.#fingerprintOf(checkpoint, signal);
    const { folder, changes, claim } = await this.#catalog.open(name, partitions, fingerprint);
    if (changes)
      events.log('warn', `The checkpoint "${name}" is computed again, because ${changes} changed.`);
    return {
      folder,
      fingerprint,
      isShared: () =>
        [...this.#leases].some((lease) => lease.folder !== folder && lease.folder.path === folder.path),
      async claim() {
        checkpoint.assertUsable();
        await claim();
      },
    };
  }

  async #fingerprintOf(checkpoint: Checkpoint, signal: AbortSignal): Promise<Fingerprint> {
    const known = this.#fingerprints.get(checkpoint);
    if (known) return known;
    const deps = {
      hash: this.#hash,
      ingredients: this.#ingredients,
      fingerprintOf: this.#fingerprintOf.bind(this),
    };
    const taken = await takeFingerprint(checkpoint.origin as RddNode, deps, signal);
    // Another action may have taken it meanwhile, and its tables must stay the ones in use.
    if (!this.#fingerprints.has(checkpoint)) this.#fingerprints.set(checkpoint, taken);
    return this.#fingerprints.get(checkpoint) as Fingerprint;
  }

  async #end(lease: Lease): Promise<void> {
    if (!this.#leases.delete(lease)) return;
    // What cannot be deleted now goes when the store closes, or when its name is next written.
    await (lease.isNamed ? this.#catalog.release(lease.folder) : lease.folder.delete()).catch(() => {});
  }
}

/** The checkpoints that those partitions are computed from, each with the partitions of it that are not stored yet. */
function unstoredBehind(rdd: RddNode, partitions: readonly number[]): Map<Checkpoint, Set<number>> {
  const unstored = new Map<Checkpoint, Set<number>>();
  const wanted = new Map<RddNode, Set<number>>([[rdd, new Set(partitions)]]);
  const want = (node: RddNode, partition: number): unknown =>
    wanted.set(node, (wanted.get(node) ?? new Set<number>()).add(partition));
  // Each node comes before its inputs, so all that is wanted of it is known when its turn comes.
  for (const node of rdd.inputsFirst().reverse() as RddNode[]) {
    const own = wanted.get(node);
    if (!own) continue;
    for (const partition of own) for (const [parent, index] of node.parentsOf(partition)) want(parent, index);
    for (const { parent } of node.shuffles)
      for (let index = 0; index < parent.partitions; index++) want(parent, index);
    const { checkpoint } = node;
    if (checkpoint?.origin) unstored.set(checkpoint, own);
  }
  return new Map([...unstored].reverse());
}
