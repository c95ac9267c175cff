/** What kind of object something is, for the purpose of copying it. */
import { CAPTURE, captureOf, PACKAGE_CAPTURE } from '../core/capture-record.ts';
import { isPackageFile } from '../core/package-file.ts';
import { isNative, sourceOf, usesPrivateMembers } from '../core/shipping/classes.ts';
import { type ClosureReader, isPackageFunction } from './closure.ts';
import type { EmptyKind, Shell } from './format.ts';
import { fieldsOf, platformPath } from './globals.ts';

/** The class that a prototype belongs to. One that was written as an object literal may have none. */
export function ownerOf(prototype: object): object | undefined {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof owner === 'function' && owner.prototype === prototype ? owner : undefined;
}

export function* prototypesOf(value: object): Generator<object> {
  for (let link = Object.getPrototypeOf(value); link; link = Object.getPrototypeOf(link)) yield link;
}

/** Whether the source transform found a function in one of the user's own files. */
export function isUsers(fn: object): boolean {
  return Object.hasOwn(fn, CAPTURE) && !isPackageFile(captureOf(fn)?.site.file ?? '');
}

/** An object that only holds a module's exports, so that a function needs no more of it than it names. */
export function isNamespace(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const [first] = Array.isArray(value) || ArrayBuffer.isView(value) ? [] : Object.keys(value);
  const getter = first === undefined ? undefined : Object.getOwnPropertyDescriptor(value, first)?.get;
  // Bundlers write one as a frozen object with no prototype, or with an arrow function as the getter of each export.
  const isBundled = getter
    ? /^\(\)\s*=>\s*[\w$]+$/.test(sourceOf(getter)) && !Object.hasOwn(getter, PACKAGE_CAPTURE)
    : Object.getPrototypeOf(value) === null && Object.isFrozen(value);
  const tag: unknown = Object.getOwnPropertyDescriptor(value, Symbol.toStringTag)?.value;
  return isBundled || tag === 'Module' || Object.hasOwn(value, '__esModule');
}

/** Tells which prototypes are a package's. */
export class PackagePrototypes {
  readonly #known = new WeakMap<object, boolean>();
  readonly #read: ClosureReader;

  constructor(read: ClosureReader) {
    this.#read = read;
  }

  has(prototype: object): boolean {
    let isPackages = this.#known.get(prototype);
    if (isPackages === undefined) {
      const owner = ownerOf(prototype);
      const functions = owner ? [owner] : fieldsOf(prototype).map(([, value]) => value);
      isPackages = functions.some((fn) => isPackageFunction(fn, this.#read));
      this.#known.set(prototype, isPackages);
    }
    return isPackages;
  }

  /** Whether a package defines the class of an object, or a base of it. */
  readonly hasInstance = (value: object): boolean => {
    for (const link of prototypesOf(value)) if (this.has(link)) return true;
    return false;
  };
}

const EMPTY_KINDS = /^(?:Array|Map|Set|WeakMap|WeakSet)$/;

/** The shell for an object that is not a function, or what it is if it cannot be copied. */
export function shellOf(value: object): Shell | string {
  for (const link of prototypesOf(value)) {
    const owner = ownerOf(link) as { name: string } | undefined;
    const path = platformPath(link);
    if (path || (owner && isNative(owner)))
      return builtInShell(value, path?.slice(0, -1).join('.') ?? '', link);
    if (owner && (captureOf(owner)?.site.hasPrivate ?? usesPrivateMembers(owner)))
      return `an instance of ${owner.name}, whose #private members cannot be read from outside`;
    // An iterator or a generator, whose prototypes have no class.
    if (
      fieldsOf(link).some(
        ([key, method]) => key === 'next' && typeof method === 'function' && isNative(method),
      )
    )
      return 'an iterator';
  }
  return ['object'];
}

/** @param name that of the nearest built-in class among the object's bases */
function builtInShell(value: object, name: string, prototype: object): Shell | string {
  // The classes of Node's modules, such as EventEmitter, keep their state in fields.
  if (name === 'Object' || /^node:(?:events|stream)\b/.test(name)) return ['object'];
  // An old way to inherit gives an object a built-in's prototype, and none of its insides.
  const isReal = Object.prototype.toString.call(value) !== '[object Object]';
  if (!isReal && /^(?:Array|\w*Error|Function)$/.test(name)) return ['object'];
  if (EMPTY_KINDS.test(name)) return [name as EmptyKind];
  if (value instanceof Error && /^\w*Error$/.test(name)) return ['Error'];
  if (value instanceof Date) return ['data', new Date(value.getTime())];
  if (value instanceof RegExp) return ['data', new RegExp(value.source, value.flags)];
  if (value instanceof ArrayBuffer) return ['data', value.slice(0)];
  if (name === 'Blob' || name === 'File' || name === 'ImageData') return ['outside'];
  if (name === 'URL' || name === 'URLSearchParams') return ['new', [name], [String(value)]];
  if (name === 'TextEncoder') return ['new', [name], []];
  if (value instanceof TextDecoder) {
    const { encoding, fatal, ignoreBOM } = value;
    return ['new', [name], [encoding, { fatal, ignoreBOM }]];
  }
  if (name.startsWith('Intl.') && 'resolvedOptions' in value) {
    const { locale, ...options } = (value as Intl.Collator).resolvedOptions();
    return ['new', name.split('.'), [locale, options]];
  }
  return `an instance of ${name || ((ownerOf(prototype) as { name: string } | undefined)?.name ?? 'a built-in class')}`;
}
