import { builtInName } from '../../core/builtins.ts';
import { Overflow } from '../../core/codec/bytes.ts';
import type { Encoder, Linker } from '../../core/codec/encoder.ts';
import { Tag } from '../../core/codec/format.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { MAX_CAPTURED_BYTES } from '../../core/limits.ts';
import { isPrivateStorage, packPrivateStorage } from '../../core/shipping/class-internals.ts';
import { assertCopyable, type Callable, classOf, MAKE_IT_THERE } from '../../core/shipping/classes.ts';
import {
  Imported,
  type ImportedModule,
  type ImportLink,
  importOf,
  looksLikeClass,
} from '../../core/shipping/imports.ts';
import {
  driverFunctions,
  isLink,
  LINK,
  type Linked,
  ModuleExport,
  RESOURCE_IN_RECORD,
} from '../../core/shipping/links.ts';
import { type Definition, type FunctionPacking, packFunction } from '../../core/shipping/pack-function.ts';
import { PACKAGE_VALUES, type PackagePacker, type PackHost } from '../../core/shipping/package-values.ts';
import { writeNamedLink, writeNumberedLink, writeWellKnown } from '../../core/shipping/write-link.ts';
import type { DriverBroadcast } from '../shared/driver-broadcast.ts';
import type { SharedVariables } from '../shared/shared-variables.ts';
import type { Annotations, Code, Dependency, ShippedClass } from './dependency.ts';
import type { LargeValue } from './large-value.ts';
import { kernelBlockOf } from './module-block.ts';
import type { Payload, Payloads } from './payloads.ts';

/**
 * What is being encoded. Code holds its classes, and sends a large captured value on ahead as a broadcast. A
 * value holds its classes. Records name theirs by number, since each record is encoded by itself.
 */
export type Cargo = 'code' | 'value' | 'records';

/** One call to ship something, with the classes and large values that it has met. */
export interface Shipment {
  readonly classes: Map<Callable, ShippedClass>;
  readonly largeValues: Map<unknown, LargeValue>;
}

/** What the values in a shipment may refer to. */
export interface PackerHost {
  readonly variables: Pick<SharedVariables, 'accumulators' | 'broadcasts' | 'resources'>;
  readonly payloads: Pick<Payloads, 'publishCode' | 'publishModule'>;
  readonly mounts: { addModule(module: ImportedModule): void };
  /** The number by which records name a class. */
  classIdOf(definition: Callable): number;
  /** Is told of a typed array over shared memory, and of the variable that holds it, if any. */
  onSharedView(variable: string | undefined): void;
}

/** Thrown to start an encoding again, with this value as a broadcast. */
export class TooLargeToCapture {
  constructor(
    readonly name: string,
    readonly value: unknown,
  ) {}
}

function ofAnotherContext(what: string): Refusal {
  return new Refusal(`${what} of another context`, 'Make it with the context that runs the job.');
}

/** The driver's linker, for one encoding. It notes what the encoded bytes will need in a task. */
export class Packer implements Linker, FunctionPacking, PackHost {
  readonly needs = new Set<Dependency>();
  /** The captured values that were left out. The bytes are good only if each of them has its broadcast. */
  readonly leftOut = new Set<LargeValue>();
  /** Empty for records, which are spread over many encoders. */
  readonly annotations: Annotations = { marks: [], captures: [] };
  #isMeasuring = false;
  #variable: string | undefined;
  readonly #packages: PackagePacker | undefined = Reflect.get(globalThis, PACKAGE_VALUES);
  readonly #host: PackerHost;
  readonly shipment: Shipment;
  readonly #cargo: Cargo;

  constructor(host: PackerHost, shipment: Shipment, cargo: Cargo) {
    this.#host = host;
    this.shipment = shipment;
    this.#cargo = cargo;
  }

  writeLinked(value: object | symbol, encoder: Encoder): boolean {
    if (ArrayBuffer.isView(value) && value.buffer[Symbol.toStringTag] === 'SharedArrayBuffer')
      this.#host.onSharedView(this.#variable);
    if (writeWellKnown(value, encoder)) return true;
    if (typeof value === 'symbol') return false;
    const imported = typeof value === 'function' ? importOf(value as Callable) : value;
    if (imported instanceof Imported) {
      this.#writeImported(imported, encoder);
      encoder.remember(value);
    } else if (isLink(value)) this.#writeHandle(value, encoder);
    else if (isPrivateStorage(value)) packPrivateStorage(value, encoder);
    else if (typeof value !== 'function') {
      // Each record is encoded by itself, and would need a copy of its own of the package's code.
      return this.#cargo !== 'records' && (this.#packages?.write(value, encoder, this) ?? false);
    } else if (!this.#packages?.write(value, encoder, this)) packFunction(value as Callable, encoder, this);
    return true;
  }

  /** A package may make a plain object with methods. One is looked for in a broadcast and in what a function captures. */
  get plainDepth(): number {
    return this.#packages ? { records: 0, value: 1, code: 3 }[this.#cargo] : 0;
  }

  belongsToDriver(value: object): boolean {
    return isLink(value) || driverFunctions.has(value) || builtInName(value) !== undefined;
  }

  isImported(fn: Callable): boolean {
    return importOf(fn, false) !== undefined;
  }

  importedClass(fn: Callable): Imported | undefined {
    return looksLikeClass(fn) ? importOf(fn) : undefined;
  }

  isShippedClass(fn: Callable): boolean {
    return this.shipment.classes.has(fn);
  }

  writeClassNumber(fn: Callable, encoder: Encoder): void {
    const [start, shipped] = [encoder.out.length, this.#shippedClass(fn)];
    shipped.isPackages = true;
    encoder.out.count(shipped.id);
    this.#mark(encoder, start, 'class', [shipped]);
  }

  writeUnpacker(code: string, encoder: Encoder): void {
    writeNamedLink(encoder, 'packageValue');
    this.#writeHandle(new ModuleExport(code, 'unpack'), encoder);
  }

  writeConstant(value: unknown, encoder: Encoder): void {
    const code = new TextEncoder().encode(`exports.value=${JSON.stringify(value)}`);
    writeNamedLink(
      encoder,
      'moduleExport',
      this.#need(this.#host.payloads.publishCode(code)).payload.id,
      'value',
    );
  }

  refusal(what: string): Error {
    return new Refusal(what, MAKE_IT_THERE);
  }

  prepareClass(prototype: object, encoder: Encoder): void {
    assertCopyable(prototype);
    const definition = classOf(prototype);
    if (this.#cargo === 'records' || encoder.hasMet(definition)) return;
    // The class may hold this very instance, as a static, and must then exist first.
    encoder.out.byte(Tag.prelude);
    encoder.write(definition);
  }

  writeClass(prototype: object, encoder: Encoder): void {
    const definition = classOf(prototype);
    if (this.#cargo === 'records') writeNumberedLink(encoder, 'classById', this.classIdOf(definition));
    else encoder.write(definition);
  }

  classIdOf(definition: Callable): number {
    return this.#shippedClass(definition).id;
  }

  writeDefinition(definition: Definition, fn: Callable, encoder: Encoder): void {
    const start = encoder.out.length;
    encoder.out.text(JSON.stringify(definition));
    const { file, line, classId, ...lasting } = definition;
    const what = file ? `the function at ${file}:${line}` : 'a function';
    this.#mark(encoder, start, JSON.stringify(lasting), classId ? [this.#shippedClass(fn)] : [], what);
  }

  /** Writes a link that a task reads as the value of a broadcast. Until that is made, the bytes are of no use. */
  writeBroadcastValue(broadcast: DriverBroadcast | undefined, encoder: Encoder): void {
    const start = encoder.out.length;
    if (broadcast) this.needs.add(broadcast);
    writeNumberedLink(encoder, 'broadcastValue', broadcast?.id ?? 0);
    this.#mark(encoder, start, 'broadcastValue', broadcast ? [broadcast] : []);
  }

  #mark({ out }: Encoder, start: number, meaning: string, uses: Dependency[], what?: string): void {
    if (this.#cargo === 'records') return;
    const { marks } = this.annotations;
    marks.push({ start, end: out.length, meaning, uses, what });
    out.onPadding ??= (from, to) => marks.push({ start: from, end: to, meaning: '', uses: [] });
  }

  #shippedClass(definition: Callable): ShippedClass {
    const { classes } = this.shipment;
    const shipped = classes.get(definition) ?? {
      kind: 'class',
      id: this.#host.classIdOf(definition),
      definition,
      needs: [],
    };
    classes.set(definition, shipped);
    this.needs.add(shipped);
    return shipped;
  }

  writeCaptured(name: string, value: unknown, encoder: Encoder): void {
    const large = this.#cargo === 'code' ? this.shipment.largeValues.get(value) : undefined;
    if (large) {
      this.leftOut.add(large);
      this.writeBroadcastValue(large.shared, encoder);
      return;
    }
    const { out } = encoder;
    const { limit, length: start } = out;
    const outer = this.#variable;
    this.#variable = name;
    const measures = this.#cargo === 'code' && !this.#isMeasuring && typeof value !== 'function';
    if (measures) {
      this.#isMeasuring = true;
      out.limit = out.length + MAX_CAPTURED_BYTES;
    }
    try {
      encoder.write(value);
      if (measures) this.annotations.captures.push({ name, start, end: out.length });
    } catch (thrown) {
      throw measures && thrown instanceof Overflow
        ? new TooLargeToCapture(name, value)
        : Refusal.inVariable(thrown, name);
    } finally {
      out.limit = limit;
      this.#variable = outer;
      if (measures) this.#isMeasuring = false;
    }
  }

  #writeImported({ module, path, classes, isLive }: Imported, encoder: Encoder): void {
    const link: ImportLink = { path, isLive, classes: classes.map(([fn, at]) => [at, this.classIdOf(fn)]) };
    this.#host.mounts.addModule(module);
    const [start, code] = [encoder.out.length, this.#need(this.#host.payloads.publishModule(module))];
    writeNamedLink(encoder, 'imported', code.payload.id, JSON.stringify(link));
    const shipped = classes.map(([fn]) => Object.assign(this.#shippedClass(fn), { isPackages: true }));
    this.#mark(encoder, start, JSON.stringify(path), [code, ...shipped]);
  }

  #need(payload: Payload): Code {
    const code: Code = { kind: 'code', payload, needs: [] };
    this.needs.add(code);
    return code;
  }

  #writeHandle(handle: Linked, encoder: Encoder): void {
    const link = handle[LINK];
    const start = encoder.out.length;
    if (link.kind === 'refused') throw new Refusal(link.what, link.advice);
    if (link.kind === 'moduleExport') {
      writeNamedLink(
        encoder,
        'moduleExport',
        this.#need(this.#host.payloads.publishCode(kernelBlockOf(link.code))).payload.id,
        link.name,
      );
      this.#mark(encoder, start, link.name, []);
      return;
    }
    const { accumulators, broadcasts, resources } = this.#host.variables;
    if (link.kind === 'resource') {
      if (this.#cargo === 'records') throw new Refusal(...RESOURCE_IN_RECORD);
      const resource = resources.get(link.resourceId);
      if (resource?.handle !== handle) throw ofAnotherContext('a resource');
      resource.assertUsable();
      this.needs.add(resource);
      writeNumberedLink(encoder, link.kind, resource.id);
      this.#mark(encoder, start, link.kind, [resource]);
      return;
    }
    const target = (link.kind === 'accumulator' ? accumulators : broadcasts).get(link.id);
    const isOwn =
      target?.kind === 'broadcast' && link.kind === 'broadcastValue'
        ? link.owner === target
        : target?.handle === handle;
    if (!target || !isOwn)
      throw ofAnotherContext(link.kind === 'accumulator' ? 'an accumulator' : 'a broadcast');
    if (target.kind === 'broadcast') target.assertUsable();
    this.needs.add(target);
    writeNumberedLink(encoder, link.kind, link.id);
    this.#mark(encoder, start, link.kind, [target]);
  }
}
