import { TabclusterError } from '../../core/errors.ts';
import type { Code, SharedVariable } from '../shipping/dependency.ts';

/** The driver's side of a resource. It lives as long as its handle, or anything that was shipped with it. */
export class DriverResource implements SharedVariable {
  readonly kind = 'resource';
  handle: object | undefined;
  /** Its `{ create, close }`, until it is destroyed. */
  needs: readonly Code[];
  #destruction: { place: string; closed: Promise<void> } | undefined;
  readonly #close: () => Promise<void>;

  /** @param close has every worker close it */
  constructor(
    readonly id: number,
    readonly name: string,
    code: Code,
    close: () => Promise<void>,
  ) {
    this.needs = [code];
    this.#close = close;
  }

  get isDestroyed(): boolean {
    return this.#destruction !== undefined;
  }

  assertUsable(): void {
    if (!this.#destruction) return;
    const message = `The resource "${this.name}" was destroyed at ${this.#destruction.place}, and cannot be used again.`;
    throw new TabclusterError('DESTROYED', message);
  }

  /** @param place where the user called `destroy` */
  destroy(place: string): Promise<void> {
    this.needs = [];
    this.#destruction ??= { place, closed: this.#close() };
    return this.#destruction.closed;
  }
}
