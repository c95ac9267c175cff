/** What a copy takes from the worker's own global object: the platform, and what packages keep there to share it. */
import { isNative } from '../core/shipping/classes.ts';
import type { GlobalPath } from './format.ts';

export const isObject = (value: unknown): value is object => Object(value) === value;

/** An object's own fields. No getter runs. */
export function fieldsOf(holder: object): [key: string | symbol, value: unknown][] {
  return Reflect.ownKeys(holder).map((key) => [key, Object.getOwnPropertyDescriptor(holder, key)?.value]);
}

/** A program's own globals are enumerable data. Of the platform's only some functions are. */
const ENUMERABLE_PLATFORM =
  /^(?:(?:set|clear)(?:Timeout|Interval|Immediate)|queueMicrotask|structuredClone|[ab]to[ab]|fetch)$/;
/** Node has getters for globals that load much, or warn, when they are read. These are the harmless ones. */
const LAZY_PLATFORM =
  /^(?:Buffer|Blob|File|Text(?:En|De)coder|Abort\w+|\w+Stream|crypto|performance|process|document|navigator|location)$/;

let platform: Map<unknown, GlobalPath> | undefined;

function indexPlatform(): Map<unknown, GlobalPath> {
  const paths = new Map<unknown, GlobalPath>([[globalThis, []]]);
  const roots: [GlobalPath, unknown][] = [[['Uint8Array', '__proto__'], Object.getPrototypeOf(Uint8Array)]];
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    const { value, enumerable } = Object.getOwnPropertyDescriptor(globalThis, name) as PropertyDescriptor;
    const isNativeFunction = typeof value === 'function' && isNative(value);
    if (LAZY_PLATFORM.test(name)) roots.push([[name], Reflect.get(globalThis, name)]);
    else if (!enumerable || isNativeFunction || ENUMERABLE_PLATFORM.test(name)) roots.push([[name], value]);
  }
  // Node lists the modules that it has loaded. One that it has not cannot be in any value.
  const node = globalThis.process as (NodeJS.Process & { moduleLoadList?: string[] }) | undefined;
  for (const line of node?.moduleLoadList ?? []) {
    const name = /^NativeModule ((?!internal|_)\S+)$/.exec(line)?.[1];
    if (name) roots.push([[`node:${name}`], node?.getBuiltinModule(`node:${name}`)]);
  }
  // Breadth first, so that each has its shortest path. Intl.Collator.prototype.compare is as deep as any.
  for (const [path, value] of roots) {
    if (!isObject(value) || paths.has(value)) continue;
    paths.set(value, path);
    // Node's table of modules leads to the packages themselves.
    if (path.length > 3 || path[0] === 'node:module') continue;
    for (const [key, member] of fieldsOf(value)) {
      const isPart = typeof member === 'function' || key === 'prototype' || (key === 'env' && value === node);
      if (isPart && (typeof key === 'string' || key.description?.startsWith('Symbol.')))
        roots.push([[...path, key], member]);
    }
  }
  return paths;
}

export function platformPath(value: object): GlobalPath | undefined {
  platform ??= indexPlatform();
  return platform.get(value);
}

/** How many steps from a global an object is still looked for. */
const MAX_STEPS = 3;
/** A collection with more entries than this holds data, not parts of a package. */
const MAX_PARTS = 200;

/**
 * A package puts an object in a global so that all its copies in one program share it: an engine, a registry. A copy
 * that comes with a value does the same, and uses the worker's.
 */
export class Singletons {
  /** Instances and maps. A plain object is settings, which the copy keeps as the driver had them. */
  readonly paths = new Map<object, GlobalPath>();
  readonly weakCollections = new Map<WeakMap<object, unknown> | WeakSet<object>, GlobalPath>();

  constructor(isPackageInstance: (value: object) => boolean) {
    const found = fieldsOf(globalThis)
      .filter(([key]) => typeof key === 'string' || Symbol.keyFor(key) !== undefined)
      .map(([key, value]): [GlobalPath, unknown] => [[key], value]);
    for (const [path, value] of found) {
      if (typeof value !== 'object' || value === null || this.paths.has(value)) continue;
      if (value instanceof WeakMap || value instanceof WeakSet) this.weakCollections.set(value, path);
      else if (value instanceof Map || isPackageInstance(value)) {
        this.paths.set(value, path);
        if (path.length >= MAX_STEPS || (value instanceof Map && value.size > MAX_PARTS)) continue;
        for (const [key, part] of value instanceof Map ? value : fieldsOf(value))
          if (typeof key === 'string') found.push([[...path, key], part]);
      }
    }
  }
}
