/** Rebuilds in a worker what `pack.ts` wrote. It travels as a module of its own, with the first value that needs it. */
import { BASE_NAME } from '../core/capture-record.ts';
import type { Decoder } from '../core/codec/decoder.ts';
import type { Callable } from '../core/shipping/classes.ts';
import type { UnpackHost } from '../core/shipping/package-values.ts';
import {
  Attribute,
  type Batch,
  type Borrowing,
  type Contents,
  type GlobalPath,
  PROPERTY_SIZE,
  type Ref,
  type Shell,
  type Site,
} from './format.ts';

/** Reads a function's variable, or with `assigned` sets it. */
type Access = (index: number, assigned?: [unknown]) => unknown;
type Factory = (borrowed: object) => (this: unknown, eager: unknown[]) => [Callable, Access];

/** The sites of a batch are a module too, so a worker compiles them once however often it rebuilds the value. */
const factories = new WeakMap<Site, Factory>();
const heaps = new WeakMap<object, Heap>();

/** How many levels of a variable are filled in ahead of a class that reads it for a computed key. */
const EAGER_DEPTH = 2;

const REMAKE =
  'A value that a package made on the driver needs it. Make that value with sc.resource(() => …).';

function factoryText({ source, names, borrowed }: Site, directive: string): string {
  const own = names.flatMap((name, index) =>
    name === 'this' || borrowed.includes(name) ? [] : [{ name, index }],
  );
  const declarations = own.map(({ name, index }) => `let ${name} = $tabclusterEager[${index}];`);
  const cases = own.map(
    ({ name, index }) => `case ${index}: return $tabclusterNew ? ${name} = $tabclusterNew[0] : ${name};`,
  );
  // A bundler would have filled these in. `with` makes the lookup of globals slow, so only a borrower has it.
  const setting = "{ env: { NODE_ENV: 'production' } }";
  const process = source.includes('process.env.NODE_ENV')
    ? `, process = globalThis.process ?? ${setting}`
    : '';
  return `(function ($tabclusterBorrowed) { const global = globalThis${process};
    ${borrowed.length > 0 ? 'with ($tabclusterBorrowed)' : ''}
    return function ($tabclusterEager) { ${directive} ${declarations.join('')}
      return [(${source}\n), ($tabclusterIndex, $tabclusterNew) => { switch ($tabclusterIndex) { ${cases.join('')} } }];
    }; })`;
}

function globalAt([first, ...rest]: GlobalPath): unknown {
  if (first === undefined) return globalThis;
  const isNodes = String(first).startsWith('node:');
  return rest.reduce(
    (holder: unknown, key) => (holder instanceof Map ? holder.get(key) : Object(holder)[key]),
    isNodes ? globalThis.process?.getBuiltinModule?.(first as string) : Reflect.get(globalThis, first),
  );
}

/** The nodes of one encoding. */
class Heap {
  readonly #atoms: unknown[] = [];
  readonly #shells: Shell[] = [];
  readonly #values = new Map<Ref, unknown>();
  readonly #making = new Set<Ref>();
  readonly #functions = new Map<Ref, { access: Access; borrowed: object; names: readonly string[] }>();
  readonly #contents = new Map<Ref, Contents[]>();
  readonly #host: UnpackHost;
  #sites: readonly Site[] = [];

  constructor(host: UnpackHost) {
    this.#host = host;
  }

  /** @param isReadOnly whether the user's own values, which come by the ordinary codec, are made read-only */
  read(decoder: Decoder, isReadOnly: boolean): unknown {
    this.#sites = decoder.read() as Site[];
    const batch = decoder.read() as Batch;
    const first = this.#shells.length;
    for (const atom of batch.atoms) this.#atoms.push(atom);
    for (const shell of batch.shells) this.#shells.push(shell);
    for (const contents of batch.contents)
      this.#contents.set(contents.node, [...(this.#contents.get(contents.node) ?? []), contents]);
    const refs = batch.shells.map((_, index) => first + index);
    // Loading a package makes its singletons, so its exports come before anything that may be one.
    for (const [, own] of batch.exported) this.#values.set(own, decoder.read());
    for (const ref of refs) this.#get(ref);
    for (const ref of batch.remembered) decoder.remember(this.#get(ref));
    decoder.readOnly = isReadOnly;
    for (const ref of refs)
      if (this.#shells[ref]?.[0] === 'outside' && !this.#values.has(ref))
        this.#values.set(ref, decoder.read());

    for (const borrowing of batch.borrowings) this.#lend(borrowing);
    for (const contents of batch.contents) this.#fill(contents);
    for (const [ref, entries] of batch.weakEntries) this.#enter(this.#get(ref), entries);
    for (const [copy, own] of batch.exported)
      this.#host.shareClass(this.#get(copy) as Callable, this.#get(own) as Callable | undefined);
    for (const ref of batch.numbered)
      this.#host.shareClass(this.#get(ref) as Callable, decoder.input.count());
    for (const { node, isExtensible } of batch.contents)
      if (!isExtensible) Object.preventExtensions(this.#get(node));
    return this.#get(batch.root);
  }

  /** Undefined for a node that depends on the ordinary codec's values, until those have been read. */
  #get(ref: Ref): unknown {
    if (ref < 0) return this.#atoms[~ref];
    if (!this.#values.has(ref) && !this.#making.has(ref)) {
      this.#making.add(ref);
      const value = this.#make(ref, this.#shells[ref] as Shell);
      this.#making.delete(ref);
      if (value !== undefined) this.#values.set(ref, value);
    }
    return this.#values.get(ref);
  }

  #make(ref: Ref, shell: Shell): unknown {
    switch (shell[0]) {
      case 'object':
        return {};
      case 'data':
        return shell[1];
      case 'symbol':
        return Symbol(shell[1]);
      case 'view':
        return Reflect.construct(globalAt([shell[1]]) as Callable, [this.#get(shell[2]), shell[3], shell[4]]);
      case 'global':
        return (
          globalAt(shell[1]) ??
          this.#host.standIn(shell[1].map(String).join('.'), 'missing in this worker', REMAKE)
        );
      case 'new':
        return Reflect.construct(globalAt(shell[1]) as Callable, shell[2]);
      case 'function':
        return this.#makeFunction(ref, this.#sites[shell[1]] as Site, shell[2]);
      case 'prototype':
        return this.#shells[shell[1]]?.[0] === 'withheld'
          ? this.#get(shell[1])
          : (this.#get(shell[1]) as Callable | undefined)?.prototype;
      case 'member':
        return Object.getOwnPropertyDescriptor(this.#get(shell[1]), this.#get(shell[2]) as PropertyKey)?.[
          shell[3]
        ];
      case 'outside':
        return undefined;
      case 'withheld':
        return this.#host.standIn(shell[1], shell[2], REMAKE);
      default:
        return Reflect.construct(globalAt([shell[0]]) as Callable, []);
    }
  }

  #makeFunction(ref: Ref, site: Site, eager: readonly Ref[]): Callable {
    const { names } = site;
    const values: unknown[] = [];
    for (let at = 0; at < eager.length; at += 2) {
      const [index, variable] = [eager[at] as number, eager[at + 1] as Ref];
      if (names[index] === BASE_NAME) values[index] = this.#get(variable) ? class {} : null;
      else values[index] = this.#getAhead(variable, names[index] === 'this' ? 0 : EAGER_DEPTH);
    }
    const borrowed: object = Object.create(null);
    const [fn, access] = this.#factoryOf(site)(borrowed).call(values[names.indexOf('this')], values);
    this.#functions.set(ref, { access, borrowed, names });
    return fn;
  }

  /** A value with its plain fields, before its turn. */
  #getAhead(ref: Ref, depth: number): unknown {
    const value = this.#get(ref);
    if (depth === 0 || !value) return value;
    for (const { properties } of this.#contents.get(ref) ?? []) {
      for (let at = 0; at < properties.length; at += PROPERTY_SIZE) {
        const [key, attributes, field] = properties.slice(at) as [Ref, number, Ref];
        const isPlain = field < 0 || /^(?:object|symbol|global)$/.test(this.#shells[field]?.[0] ?? '');
        if (isPlain && !(attributes & Attribute.accessor))
          Reflect.set(value as object, this.#get(key) as PropertyKey, this.#getAhead(field, depth - 1));
      }
    }
    return value;
  }

  #factoryOf(site: Site): Factory {
    let factory = factories.get(site);
    try {
      factory ??= this.#host.evaluate(factoryText(site, "'use strict';"), '') as Factory;
    } catch {
      // Old packages have syntax that strict mode forbids.
      factory = this.#host.evaluate(factoryText(site, ''), '') as Factory;
    }
    factories.set(site, factory);
    return factory;
  }

  #lend({ node, name, holders }: Borrowing): void {
    const places = holders.map(([ref, index]) => ({
      access: this.#functions.get(ref)?.access as Access,
      index,
    }));
    const [first] = places;
    Object.defineProperty(this.#functions.get(node)?.borrowed, name, {
      get: () => first?.access(first.index),
      set(value) {
        for (const { access, index } of places) access(index, [value]);
      },
    });
  }

  #fill({ node, prototype, properties, items }: Contents): void {
    const target = this.#get(node) as object;
    const values = items.map((item) => this.#get(item));
    const { access, names } = this.#functions.get(node) ?? {};
    if (access)
      for (const [index, value] of values.entries()) names?.[index] === BASE_NAME || access(index, [value]);
    else if (Array.isArray(target)) for (const value of values) target.push(value);
    else if (target instanceof Set) for (const value of values) target.add(value);
    else if (target instanceof Map) this.#enter(target, items);
    if (prototype !== undefined) Object.setPrototypeOf(target, this.#get(prototype) as object | null);
    for (let at = 0; at < properties.length; at += PROPERTY_SIZE) {
      const attributes = properties[at + 1] as number;
      const [value, set] = [this.#get(properties[at + 2] as Ref), this.#get(properties[at + 3] as Ref)];
      Reflect.defineProperty(target, this.#get(properties[at] as Ref) as PropertyKey, {
        enumerable: Boolean(attributes & Attribute.enumerable),
        configurable: Boolean(attributes & Attribute.configurable),
        ...(attributes & Attribute.accessor
          ? ({ get: value, set } as PropertyDescriptor)
          : { value, writable: Boolean(attributes & Attribute.writable) }),
      });
    }
  }

  #enter(collection: unknown, entries: readonly Ref[]): void {
    // A singleton that this worker has not made is a stand-in, and none of its code will ask for these entries.
    if (typeof collection === 'function') return;
    for (let at = 0; at < entries.length; at += 2) {
      const [key, value] = [this.#get(entries[at] as Ref) as object, this.#get(entries[at + 1] as Ref)];
      if (collection instanceof WeakSet) WeakSet.prototype.add.call(collection, key);
      else (collection instanceof Map ? Map : WeakMap).prototype.set.call(collection, key, value);
    }
  }
}

export function unpack(decoder: Decoder, host: UnpackHost): unknown {
  const { readOnly } = decoder;
  decoder.readOnly = false;
  decoder.metUnguardable = true;
  const token = decoder.read() as object;
  const heap = heaps.get(token) ?? new Heap(host);
  heaps.set(token, heap);
  return heap.read(decoder, readOnly);
}
