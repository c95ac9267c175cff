import { newSecret } from '../../p2p/rendezvous.ts';
import type { InviteStore, SavedInvite } from '../../p2p/saved-invite.ts';
import { MAX_MEMBERS } from '../../p2p/signalling/protocol.ts';

/** A driver's invite: the room's key, the link's secret, and who has been sent away. With a store it outlives the driver. */
export class Invitation {
  readonly #store: InviteStore | undefined;
  #state: SavedInvite;

  constructor(store: InviteStore | undefined) {
    this.#store = store;
    this.#state = store?.load() ?? { version: 1, key: newSecret(), secret: null, removed: [] };
  }

  get key(): string {
    return this.#state.key;
  }

  /** Null while nobody is invited. */
  get secret(): string | null {
    return this.#state.secret;
  }

  /** Whether the next driver with the same store will have the same link. */
  get survivesDriver(): boolean {
    return this.#store !== undefined && this.secret !== null;
  }

  wasRemoved(address: string): boolean {
    return this.#state.removed.includes(address);
  }

  /** Gives the same secret until it is revoked. */
  open(): string {
    const secret = this.secret ?? newSecret();
    this.#change({ secret });
    return secret;
  }

  revoke(): void {
    this.#change({ secret: null });
  }

  noteRemoved(address: string): void {
    this.#change({ removed: [...this.#state.removed, address].slice(-MAX_MEMBERS) });
  }

  /** The change holds for this driver even if saving it throws. */
  #change(changes: Partial<SavedInvite>): void {
    this.#state = { ...this.#state, ...changes };
    this.#store?.save(this.#state);
  }
}
