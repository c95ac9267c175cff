import type { JoinedRoom, Link } from './link.ts';
import { BETWEEN_PEERS } from './messages.ts';
import { type Handlers, RpcEndpoint } from './rpc.ts';

export type MeshEndpoint = RpcEndpoint<typeof BETWEEN_PEERS, typeof BETWEEN_PEERS>;

/** Past this many links, idle ones are closed. A browser allows 500 peer connections. */
const MAX_OPEN_LINKS = 64;
/** A peer that could not be reached is not tried again for this long, since each try takes seconds. */
const RETRY_AFTER_MS = 30_000;

/** A peer's links to other peers. They are opened when first needed, and work both ways. */
export class Mesh {
  readonly #endpoints = new Map<string, Promise<MeshEndpoint>>();
  /** The open endpoints, from the least to the most recently used. */
  readonly #open = new Set<MeshEndpoint>();
  readonly #dialling = new Map<string, AbortController>();
  readonly #unreachableUntil = new Map<string, number>();
  #closedBecause: string | undefined;
  readonly #room: Pick<JoinedRoom, 'connect'>;
  readonly #handlers: Handlers<typeof BETWEEN_PEERS>;

  constructor(room: Pick<JoinedRoom, 'connect'>, handlers: Handlers<typeof BETWEEN_PEERS>) {
    this.#room = room;
    this.#handlers = handlers;
  }

  /** Takes a link that another peer has opened. */
  accept(link: Link): void {
    const endpoint = this.#adopt(link);
    if (!this.#endpoints.has(link.address)) this.#register(link.address, Promise.resolve(endpoint));
  }

  async endpointTo(address: string): Promise<MeshEndpoint> {
    const known = this.#endpoints.get(address);
    if (known) {
      const endpoint = await known;
      if (this.#open.delete(endpoint)) this.#open.add(endpoint);
      return endpoint;
    }
    if ((this.#unreachableUntil.get(address) ?? 0) > performance.now())
      throw new Error(`${address} cannot be reached.`);
    const dialling = new AbortController();
    this.#dialling.set(address, dialling);
    const connecting = this.#room
      .connect(address, dialling.signal)
      .finally(() => this.#dialling.delete(address));
    return this.#register(
      address,
      connecting.then((link) => this.#adopt(link)),
    );
  }

  /** Ends every call to a peer that the driver cannot reach. */
  forget(address: string): void {
    this.#avoid(address);
    this.#dialling.get(address)?.abort();
    for (const endpoint of this.#open)
      if (endpoint.link.address === address) endpoint.close('The driver cannot reach that peer.');
  }

  /** Undoes `forget`. */
  allow(address: string): void {
    this.#unreachableUntil.delete(address);
  }

  close(reason: string): void {
    this.#closedBecause = reason;
    for (const endpoint of this.#open) endpoint.close(reason);
  }

  #avoid(address: string): void {
    const now = performance.now();
    for (const [other, until] of this.#unreachableUntil)
      if (until < now) this.#unreachableUntil.delete(other);
    this.#unreachableUntil.set(address, now + RETRY_AFTER_MS);
  }

  #register(address: string, opening: Promise<MeshEndpoint>): Promise<MeshEndpoint> {
    this.#endpoints.set(address, opening);
    const refuse = (): void => this.#avoid(address);
    void opening.then(({ link }) => link.closed, refuse).then(() => this.#endpoints.delete(address));
    return opening;
  }

  #adopt(link: Link): MeshEndpoint {
    const endpoint = new RpcEndpoint(link, BETWEEN_PEERS, BETWEEN_PEERS, this.#handlers);
    if (this.#open.size >= MAX_OPEN_LINKS)
      [...this.#open].find(({ isIdle }) => isIdle)?.close('The link was idle.');
    this.#open.add(endpoint);
    void link.closed.then(() => this.#open.delete(endpoint));
    if (this.#closedBecause !== undefined) endpoint.close(this.#closedBecause);
    return endpoint;
  }
}
