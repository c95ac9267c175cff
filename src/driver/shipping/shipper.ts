import { damaged, Overflow } from '../../core/codec/bytes.ts';
import type { Decoder, Resolver } from '../../core/codec/decoder.ts';
import { Encoder, type Linker } from '../../core/codec/encoder.ts';
import { Tag } from '../../core/codec/format.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { TabclusterError } from '../../core/errors.ts';
import { formatBytes } from '../../core/limits.ts';
import type { Callable } from '../../core/shipping/classes.ts';
import { ValueLinkKind } from '../../core/shipping/links.ts';
import { badArgument } from '../arguments.ts';
import type { EventBus } from '../events.ts';
import type { Ids } from '../ids.ts';
import type { DriverBroadcast } from '../shared/driver-broadcast.ts';
import type { SharedVariables } from '../shared/shared-variables.ts';
import { WeakRegistry } from '../weak-registry.ts';
import type { Annotations, Code, Dependency } from './dependency.ts';
import { fingerprintOf } from './fingerprint.ts';
import { type LargeValue, TracingEncoder } from './large-value.ts';
import { type Cargo, Packer, type PackerHost, type Shipment, TooLargeToCapture } from './packer.ts';
import type { Payloads } from './payloads.ts';
import { checkNotTooLarge } from './size.ts';

interface Dependencies {
  ids: Ids;
  events: Pick<EventBus, 'log'>;
  payloads: Pick<Payloads, 'publishCode' | 'publishModule'>;
  mounts: PackerHost['mounts'];
  variables: SharedVariables;
  /** Throws once the context has stopped. */
  assertOpen(): void;
}

/** The operators whose function gets one record, and no index. */
const OF_ONE_RECORD = /^((map|flatMap)(Values)?|filter|foreach|keyBy|groupBy)$/;

/** Takes snapshots of a scope's functions and values for executors, and revives what executors send back. */
export class Shipper implements Resolver {
  readonly #classIds = new WeakMap<Callable, number>();
  readonly #classes = new WeakRegistry<number, Callable>();
  readonly #promotedByHash = new WeakRegistry<string, DriverBroadcast>();
  readonly #warnedAbout = new Set<string>();
  readonly #deps: Dependencies;
  readonly #packerHost: PackerHost;

  constructor(deps: Dependencies) {
    this.#deps = deps;
    this.#packerHost = {
      variables: deps.variables,
      payloads: deps.payloads,
      mounts: deps.mounts,
      classIdOf: (definition) => this.#classIdOf(definition),
      onSharedView: (variable) =>
        this.#warnOnce(
          `${variable ? `\`${variable}\`` : 'A value'} holds a view of a SharedArrayBuffer. Tasks get a copy, so neither they nor the driver see the other's later writes. Return results, or use an accumulator.`,
        ),
    };
  }

  /** The function given to an operator, with all that it captures as it is now. */
  shipFunction(operator: string, fn: unknown): Code {
    if (typeof fn !== 'function') throw badArgument(`What ${operator} is given to call`, 'a function', fn);
    // `(record, index) => …` is a habit from arrays. A named function is let be, since it may have optional parameters.
    if (fn.length > 1 && !fn.name && OF_ONE_RECORD.test(operator)) {
      const warning = `The function given to ${operator} gets one argument only. Write ([key, value]) for a pair, or use zipWithIndex.`;
      this.#deps.events.log('warn', warning);
    }
    return this.shipValue(`the function given to ${operator}`, fn, fn.name || 'the function');
  }

  /** A small value that a task needs, such as a zero. */
  shipValue(subject: string, value: unknown, root = 'value'): Code {
    return this.#ship(subject, root, (shipment) => this.#encodeCode(value, shipment));
  }

  /** Lets `write` encode a broadcast or records, and gives what those need in a task. */
  shipData<Result>(
    subject: string,
    root: string,
    cargo: Exclude<Cargo, 'code'>,
    write: (linker: Linker) => Result,
  ): { result: Result; needs: Dependency[]; annotations: Annotations } {
    return this.#ship(subject, root, (shipment) => {
      const packer = new Packer(this.#packerHost, shipment, cargo);
      return { result: write(packer), needs: [...packer.needs], annotations: packer.annotations };
    });
  }

  #warnOnce(warning: string, key = warning): void {
    if (!this.#warnedAbout.has(key)) this.#deps.events.log('warn', warning);
    this.#warnedAbout.add(key);
  }

  #classIdOf(definition: Callable): number {
    const id = this.#classIds.get(definition) ?? this.#deps.ids.next('class') + 1;
    if (!this.#classes.get(id)) this.#classIds.set(this.#classes.set(id, definition), id);
    return id;
  }

  /** Nothing is evaluated: a link names something that this driver made itself, or is refused. */
  readLinked({ input }: Decoder): unknown {
    const kind = input.byte();
    if (kind === ValueLinkKind.registeredSymbol) return Symbol.for(input.text());
    const id = input.count();
    let found: unknown;
    if (kind === ValueLinkKind.broadcast) found = this.#deps.variables.broadcasts.get(id)?.handle;
    else if (kind === ValueLinkKind.broadcastValue) found = this.#deps.variables.broadcasts.get(id)?.value;
    else if (kind === ValueLinkKind.accumulator) found = this.#deps.variables.accumulators.get(id)?.handle;
    if (found === undefined) throw damaged('it names something that the driver never shipped');
    return found;
  }

  readClass({ input }: Decoder): object {
    const isById = input.byte() === Tag.linked && input.byte() === ValueLinkKind.classById;
    const prototype = isById && this.#classes.get(input.count())?.prototype;
    if (!prototype) throw damaged('it names a class that the driver never shipped');
    return prototype;
  }

  #ship<Result>(subject: string, root: string, pack: (shipment: Shipment) => Result): Result {
    this.#deps.assertOpen();
    const shipment: Shipment = { classes: new Map(), largeValues: new Map() };
    try {
      const result = pack(shipment);
      // Encoding a class may add more of them.
      for (const shipped of shipment.classes.values()) {
        if (shipped.needs.length > 0) continue;
        const group = shipped.isPackages
          ? [...shipment.classes.values()].filter(({ isPackages, needs }) => isPackages && needs.length === 0)
          : [shipped];
        const definitions = group.map(({ definition }) => definition);
        const code = this.#encodeCode(shipped.isPackages ? definitions : shipped.definition, shipment);
        for (const { needs } of group) needs.push(code);
      }
      return result;
    } catch (thrown) {
      if (!(thrown instanceof Overflow)) throw Refusal.explain(thrown, subject, root);
      const problem = 'it is over the limit of 2 GiB when encoded';
      throw new TabclusterError(
        'LIMIT',
        `Cannot ship ${subject}: ${problem}. Split it, or make it an RDD and join.`,
      );
    }
  }

  #encodeCode(value: unknown, shipment: Shipment): Code {
    for (;;) {
      const packer = new Packer(this.#packerHost, shipment, 'code');
      const encoder = new TracingEncoder(packer);
      try {
        encoder.add(value);
      } catch (thrown) {
        if (!(thrown instanceof TooLargeToCapture)) throw thrown;
        shipment.largeValues.set(thrown.value, this.#encodeLarge(thrown.name, thrown.value, shipment));
        continue;
      }
      const leftOut = [...packer.leftOut];
      const parts = [encoder, ...leftOut.map((large) => large.encoder)];
      if (parts.some((part, index) => parts.slice(0, index).some((other) => part.overlaps(other)))) {
        return this.#encodeAsBroadcast((leftOut[0] as LargeValue).name, value, shipment);
      }
      if (leftOut.every(({ shared }) => shared)) return this.#publish(encoder, packer);
      for (const large of leftOut) large.shared ??= this.#promote(large);
    }
  }

  /** Ships a function and all its captures as one broadcast, since large ones sent apart would not share their objects. */
  #encodeAsBroadcast(name: string, value: unknown, shipment: Shipment): Code {
    const shared = this.#promote(this.#encodeLarge(name, value, shipment));
    const packer = new Packer(this.#packerHost, shipment, 'code');
    const encoder = new Encoder(packer);
    packer.writeBroadcastValue(shared, encoder);
    return this.#publish(encoder, packer);
  }

  #publish(encoder: Encoder, { needs, annotations }: Packer): Code {
    return {
      kind: 'code',
      payload: this.#deps.payloads.publishCode(encoder.finish()),
      needs: [...needs],
      annotations,
    };
  }

  #encodeLarge(name: string, value: unknown, shipment: Shipment): LargeValue {
    const packer = new Packer(this.#packerHost, shipment, 'value');
    const encoder = new TracingEncoder(packer);
    try {
      checkNotTooLarge(value);
      encoder.add(value);
    } catch (thrown) {
      throw Refusal.inVariable(thrown, name);
    }
    return {
      name,
      encoder,
      bytes: encoder.finish(),
      needs: [...packer.needs],
      annotations: packer.annotations,
    };
  }

  /** The same content is one broadcast, however many functions capture it. */
  #promote({ name, bytes, needs, annotations }: LargeValue): DriverBroadcast {
    const advice = `sc.broadcast(${name}) would save encoding it again for every transformation.`;
    const warning = `A function captures \`${name}\` (${formatBytes(bytes.length)}), which is sent as a broadcast.`;
    this.#warnOnce(`${warning} ${advice}`, name);
    const hash = fingerprintOf(bytes);
    const content = { name, bytes, needs, annotations, layout: 'value', isCaptured: true } as const;
    return (
      this.#promotedByHash.get(hash) ??
      this.#promotedByHash.set(hash, this.#deps.variables.createBroadcast(content))
    );
  }
}
