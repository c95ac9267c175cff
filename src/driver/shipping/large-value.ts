import { Encoder } from '../../core/codec/encoder.ts';
import type { DriverBroadcast } from '../shared/driver-broadcast.ts';
import type { Annotations, Dependency } from './dependency.ts';

/** An encoder of one value, which can tell whether another's value holds any of the same objects. */
export class TracingEncoder extends Encoder {
  readonly #traced: object[] = [];

  override remember(value: object): void {
    super.remember(value);
    if (typeof value === 'object') this.#traced.push(value);
  }

  overlaps(other: TracingEncoder): boolean {
    if (other.#traced.length < this.#traced.length) return other.overlaps(this);
    return this.#traced.some((object) => other.hasMet(object));
  }
}

/** A captured value that is too large to travel in its function's code. */
export interface LargeValue {
  readonly name: string;
  readonly encoder: TracingEncoder;
  readonly bytes: Uint8Array;
  readonly needs: readonly Dependency[];
  readonly annotations: Annotations;
  /** Its broadcast, made once it is certain that it travels by itself. */
  shared?: DriverBroadcast;
}
