/**
 * Tells whether an object needs its package's code to come with it. One that does not is an exported class and some
 * fields, and the worker's own instance of the package gives it its methods.
 */
import type { Callable } from '../core/shipping/classes.ts';
import type { PackHost } from '../core/shipping/package-values.ts';
import { type ClosureReader, isPackageFunction } from './closure.ts';
import { fieldsOf, isObject } from './globals.ts';
import { Reach, type ValueGraph } from './graph.ts';
import { isUsers, ownerOf, type PackagePrototypes } from './kinds.ts';

export type Verdict = 'none' | 'hidden' | 'wasm';

/** Where the methods of a class may keep the state of its instances. */
interface Stores {
  weakCollections: Pick<WeakSet<object>, 'has'>[];
  hasWasmMemory: boolean;
}

/** Compilers to WebAssembly leave the addresses below this unused. */
const LOWEST_ADDRESS = 1024;

export class HiddenState {
  readonly #read: ClosureReader;
  readonly #prototypes: PackagePrototypes;
  readonly #newGraph: () => ValueGraph;
  readonly #stores = new WeakMap<object, Stores>();
  /** The objects that each encoding has already found to hide nothing. */
  readonly #cleared = new WeakMap<PackHost, Set<object>>();

  constructor(read: ClosureReader, prototypes: PackagePrototypes, newGraph: () => ValueGraph) {
    this.#read = read;
    this.#prototypes = prototypes;
    this.#newGraph = newGraph;
  }

  of(value: object, host: PackHost): Verdict {
    const prototype: object | null = Object.getPrototypeOf(value);
    if (!this.#prototypes.hasInstance(value)) {
      const isPlain = prototype === Object.prototype || prototype === null;
      return isPlain && this.#hasMadeMethod(value, host) ? 'hidden' : 'none';
    }
    const cleared = this.#cleared.get(host) ?? new Set();
    this.#cleared.set(host, cleared);
    if (cleared.has(value)) return 'none';
    const parts = new Set([value]);
    const instances: object[] = [];
    for (const part of parts) {
      if (this.#prototypes.hasInstance(part)) {
        if (!this.#isNameable(part, host) || hidesFields(part)) return 'hidden';
        instances.push(part);
      }
      if (part instanceof WeakMap || part instanceof WeakSet) return 'hidden';
      for (const inner of partsOf(part)) {
        if (typeof inner === 'function' && this.#isMade(inner, host)) return 'hidden';
        if (typeof inner === 'object' && inner && !cleared.has(inner) && !host.belongsToDriver(inner))
          parts.add(inner);
      }
    }
    const weakCollections = new Set<Stores['weakCollections'][number]>();
    for (const instance of instances) {
      const stores = this.#storesOf(Object.getPrototypeOf(instance));
      if (stores.hasWasmMemory && holdsAddress(instance)) return 'wasm';
      for (const collection of stores.weakCollections) weakCollections.add(collection);
    }
    for (const collection of weakCollections)
      for (const part of parts) if (collection.has(part)) return 'hidden';
    for (const part of parts) cleared.add(part);
    return 'none';
  }

  #isMade(fn: object, host: PackHost): boolean {
    return !host.isImported(fn as Callable) && isPackageFunction(fn, this.#read);
  }

  /** Its methods may keep a cache in it, or reach it through a variable. */
  #hasMadeMethod(value: object, host: PackHost): boolean {
    for (const key in value) {
      const field: unknown = Object.getOwnPropertyDescriptor(value, key)?.value;
      if (typeof field === 'function' && this.#isMade(field, host)) return true;
    }
    return false;
  }

  /** Whether a worker can find the class of an instance without a copy of it. */
  #isNameable(instance: object, host: PackHost): boolean {
    const owner = ownerOf(Object.getPrototypeOf(instance));
    return owner !== undefined && (isUsers(owner) || host.isImported(owner as Callable));
  }

  #storesOf(prototype: object): Stores {
    let stores = this.#stores.get(prototype);
    if (!stores) {
      const graph = this.#newGraph();
      graph.walk(prototype, Reach.code);
      stores = { weakCollections: [...graph.weakCollections.keys()], hasWasmMemory: graph.hasWasmMemory };
      this.#stores.set(prototype, stores);
    }
    return stores;
  }
}

function partsOf(value: object): Iterable<unknown> {
  if (ArrayBuffer.isView(value)) return [];
  if (Array.isArray(value) || value instanceof Set) return value;
  return value instanceof Map ? [...value].flat() : fieldsOf(value).map(([, field]) => field);
}

/** Whether an instance has fields that the ordinary codec would leave out, or would reduce to their values. */
function hidesFields(instance: object): boolean {
  if (Array.isArray(instance) || ArrayBuffer.isView(instance) || instance instanceof Error) return false;
  return Reflect.ownKeys(instance).some((key) => {
    const { enumerable, get } = Object.getOwnPropertyDescriptor(instance, key) as PropertyDescriptor;
    return typeof key === 'symbol' || !enumerable || get !== undefined;
  });
}

function holdsAddress(instance: object): boolean {
  return fieldsOf(instance)
    .flatMap(([, field]) => (isObject(field) && !ArrayBuffer.isView(field) ? Object.values(field) : [field]))
    .some((field) => Number.isInteger(field) && field >= LOWEST_ADDRESS);
}
