import { toShareable } from '../blocks/shareable.ts';
import { copyValue } from '../core/codec/copy.ts';
import { encode } from '../core/codec/encoder.ts';
import { type FlatKey, FlatMap } from '../core/flat-map.ts';
import { buildFlatMap } from '../core/flat-map-builder.ts';
import { makeReadOnly } from '../core/read-only.ts';
import { LINK, type ValueLink } from '../core/shipping/links.ts';
import { iterable, knownOptions, optionalText } from './arguments.ts';
import type { Scope } from './scope.ts';
import { callerPlace } from './shared/caller.ts';
import type { DriverBroadcast } from './shared/driver-broadcast.ts';
import { checkNotTooLarge } from './shipping/size.ts';

export interface BroadcastOptions {
  /** Shown in messages and on the dashboard. */
  name?: string;
}

/**
 * A read-only value that each executor receives once, however many tasks use it. Tasks see the value as it was
 * when it was broadcast.
 */
export class Broadcast<Value> {
  readonly id: number;
  readonly #broadcast: DriverBroadcast;

  /** @internal */
  constructor(shared: DriverBroadcast, value: Value) {
    this.id = shared.id;
    this.#broadcast = shared;
    shared.handle = this;
    shared.value = value;
  }

  /** @internal */
  get [LINK](): ValueLink {
    return { kind: 'broadcast', id: this.id };
  }

  /** In a task, a read-only copy that is decoded on first use. On the driver, the value that was given. */
  get value(): Value {
    if (this.isDestroyed) this.#broadcast.assertUsable();
    return this.#broadcast.value as Value;
  }

  get isDestroyed(): boolean {
    return this.#broadcast.isDestroyed;
  }

  /** Frees the executors' memory. A later task gets the value again, from its cache if it has one. */
  unpersist(): Promise<void> {
    return this.#broadcast.unpersist();
  }

  /** Frees every copy, those in the executors' caches too. Any later use is an error. */
  destroy(): Promise<void> {
    return this.#broadcast.destroy(callerPlace(new Error()));
  }
}

function nameFrom(operator: string, options: BroadcastOptions | undefined): string | undefined {
  return optionalText(`The name given to ${operator}`, knownOptions(operator, options, 'name').name);
}

export function broadcastValue<Value>(
  scope: Scope,
  value: Value,
  options?: BroadcastOptions,
): Broadcast<Value> {
  const name = nameFrom('broadcast', options);
  const {
    result: bytes,
    needs,
    annotations,
  } = scope.shipper.shipData('a broadcast', name ?? 'value', 'value', (linker) => {
    checkNotTooLarge(value);
    return encode(value, linker);
  });
  return new Broadcast(
    scope.variables.createBroadcast({ name, bytes, needs, annotations, layout: 'value', isCaptured: false }),
    value,
  );
}

export function broadcastMap<Key extends FlatKey, Value>(
  scope: Scope,
  entries: Iterable<readonly [Key, Value]>,
  options?: BroadcastOptions,
): Broadcast<ReadonlyMap<Key, Value>> {
  const name = nameFrom('broadcastMap', options);
  const given = iterable('What broadcastMap is given', entries);
  // The entries may be read twice, and an iterator may give one array again and again.
  const kept =
    'next' in Object(given)
      ? Array.from(given, (entry) => (Array.isArray(entry) ? [...entry] : entry))
      : given;
  let holdsCode = false;
  const { result, needs } = scope.shipper.shipData(
    'a broadcast map',
    name ?? 'entries',
    'records',
    (linker) => {
      checkNotTooLarge(kept);
      return buildFlatMap(kept, {
        prepareClass: linker.prepareClass.bind(linker),
        writeClass: linker.writeClass.bind(linker),
        writeLinked(value, encoder) {
          holdsCode ||= typeof value !== 'object';
          return linker.writeLinked(value, encoder);
        },
      });
    },
  );
  const bytes = toShareable(result);
  // The driver evaluates no shipped code, so it can read a function only from a copy that holds the function itself.
  const table = holdsCode
    ? copyValue(new Map(kept as typeof entries))
    : new FlatMap<Key, Value>(bytes, scope.shipper);
  const shared = scope.variables.createBroadcast({
    name,
    bytes,
    needs,
    layout: 'flat-map',
    isCaptured: false,
  });
  // A function that captures the table itself gets it as this broadcast.
  const link: ValueLink = { kind: 'broadcastValue', id: shared.id, owner: shared };
  Object.assign(table, { [LINK]: link });
  if (holdsCode) makeReadOnly(table);
  return new Broadcast(shared, table);
}
