/** Walks from values that packages made to all that they lead to, and describes each object once. */
import {
  BASE_NAME,
  CAPTURE,
  captureOf,
  type DescriptorSlot,
  PACKAGE_CAPTURE,
} from '../core/capture-record.ts';
import { isClassSyntax, isNative, sourceOf } from '../core/shipping/classes.ts';
import type { Closure, ClosureReader } from './closure.ts';
import { Attribute, type Batch, type Contents, type Ref, type Shell } from './format.ts';
import { readGenerated } from './generated.ts';
import { isObject, platformPath, type Singletons } from './globals.ts';
import { isNamespace, isUsers, ownerOf, shellOf } from './kinds.ts';
import { SharedVariables } from './shared-variables.ts';

/**
 * How close an object is to the value. What cannot be copied is refused if it is the value's own, or is data that the
 * value holds out of sight. Further away it is the package's, which the task may never use, so it is only withheld.
 */
export const Reach = { own: 0, held: 1, code: 2 } as const;
export type Reach = (typeof Reach)[keyof typeof Reach];

type WeakCollection = WeakMap<object, unknown> | WeakSet<object>;

export interface GraphNode {
  readonly ref: Ref;
  readonly value: object | symbol;
  /** The variable or the key under which it was found. */
  readonly name: string;
  readonly holder: object | undefined;
  reach: Reach;
  /** Undefined until it has been visited. */
  shell?: Shell;
  closure?: Closure;
  /** Of a module's namespace: the exports that have been asked for. */
  exports?: Set<string>;
}

/** What one walk has added. The shells of its functions still lack their sites. */
export interface Walk extends Pick<Batch, 'root' | 'atoms' | 'contents' | 'weakEntries' | 'borrowings'> {
  nodes: GraphNode[];
}

export interface GraphOptions {
  read: ClosureReader;
  singletons: Singletons;
  /** Whether the ordinary codec must write an object, as it must a handle. */
  isOutside(value: object): boolean;
}

const UNCOPIED_KEYS: readonly unknown[] = [CAPTURE, PACKAGE_CAPTURE];
const PAGE_BYTES = 2 ** 16;

export class ValueGraph {
  readonly #nodes = new Map<unknown, GraphNode>();
  readonly #atoms = new Map<unknown, Ref>();
  #atomCount = 0;
  /** Each weak collection, with how many of the objects have been looked up in it. */
  readonly weakCollections = new Map<WeakCollection, number>();
  readonly #objects: GraphNode[] = [];
  readonly #variables = new SharedVariables();
  readonly #options: GraphOptions;
  readonly #queues: [GraphNode[], GraphNode[], GraphNode[]] = [[], [], []];
  #walk!: Walk;
  #hasWasmCode = false;
  #hasWholePages = false;

  constructor(options: GraphOptions) {
    this.#options = options;
    for (const collection of options.singletons.weakCollections.keys())
      this.weakCollections.set(collection, 0);
  }

  /** Whether the walks have met the memory of a WebAssembly instance. */
  get hasWasmMemory(): boolean {
    return this.#hasWasmCode && this.#hasWholePages;
  }

  walk(root: object, reach: Reach): Walk {
    const walk: Walk = { root: 0, nodes: [], atoms: [], contents: [], weakEntries: [], borrowings: [] };
    this.#walk = walk;
    walk.root = this.#ref(root, reach, '');
    // Nearest first, so that each object is visited at its least reach.
    const nearest = (): GraphNode[] | undefined => this.#queues.find(({ length }) => length > 0);
    for (let queue = nearest(); queue; queue = nearest()) {
      for (const node of queue.splice(0)) if (!node.shell) this.#visit(node);
      if (queue.length === 0) this.#addWeakEntries();
    }
    walk.borrowings = this.#variables.settle();
    return walk;
  }

  /** Adds to the last walk something that the ordinary codec writes, apart from any copy of it. */
  addOutside(value: object): Ref {
    const node = this.#add({}, value, Reach.code, '');
    node.shell = ['outside'];
    return node.ref;
  }

  #add(key: unknown, value: object | symbol, reach: Reach, name: string, holder?: object): GraphNode {
    const node: GraphNode = { ref: this.#nodes.size, value, name, holder, reach };
    this.#nodes.set(key, node);
    this.#walk.nodes.push(node);
    return node;
  }

  #ref(value: unknown, reach: Reach, name: string, holder?: object): Ref {
    const isUniqueSymbol =
      typeof value === 'symbol' &&
      Symbol.keyFor(value) === undefined &&
      Reflect.get(Symbol, value.description?.slice('Symbol.'.length) ?? '') !== value;
    if (!isObject(value) && !isUniqueSymbol) return this.#atom(value);
    let node = this.#nodes.get(value);
    if (node?.exports) this.#addExports(node, Object.keys(value as object));
    if (!node || (!node.shell && reach < node.reach)) {
      node ??= this.#add(value, value as object, reach, name, holder);
      node.reach = reach;
      this.#queues[reach].push(node);
    }
    return node.ref;
  }

  #atom(value: unknown): Ref {
    // Numbers are seldom equal, and a Map would take -0 for 0.
    const isKept = typeof value !== 'number';
    let ref = isKept ? this.#atoms.get(value) : undefined;
    if (ref === undefined) {
      ref = ~this.#atomCount++;
      this.#walk.atoms.push(value);
      if (isKept) this.#atoms.set(value, ref);
    }
    return ref;
  }

  #visit(node: GraphNode): void {
    const { value } = node;
    if (typeof value === 'symbol') {
      node.shell = ['symbol', value.description];
      return;
    }
    const { singletons, isOutside } = this.#options;
    const shared = singletons.paths.get(value);
    // A part of a singleton is the worker's to the package's code. The value itself may hold one that no worker has.
    const isShared = shared && node.name !== '' && (shared.length === 1 || node.holder === undefined);
    const path = isShared ? shared : platformPath(value);
    if (path) node.shell = ['global', path];
    else if (typeof value === 'function') this.#visitFunction(node, value);
    else if (node.name !== '' && isOutside(value)) node.shell = ['outside'];
    else if (isNamespace(value) && node.name !== '') this.#addExports(node, Object.keys(value));
    else this.#visitObject(node, value);
    this.#objects.push(node);
  }

  /** Its exports are taken as they are now, without the getters through which a module offers them. */
  #addExports(node: GraphNode, keys: readonly string[]): void {
    node.shell = ['object'];
    node.exports ??= new Set();
    const { exports } = node;
    const fresh = keys.filter((key) => !exports.has(key) && key in (node.value as object));
    for (const key of fresh) exports.add(key);
    const attributes = Attribute.enumerable | Attribute.configurable | Attribute.writable;
    const properties = fresh.flatMap((key) => {
      const value = this.#refOfVariable(() => Reflect.get(node.value as object, key), Reach.code, key);
      return [this.#atom(key), attributes, value, this.#atom(undefined)];
    });
    if (fresh.length > 0)
      this.#walk.contents.push({ node: node.ref, properties, items: [], isExtensible: true });
  }

  /** @param members the only ones that are read from it, if that is known */
  #refOfVariable(read: () => unknown, reach: Reach, name: string, members?: readonly string[]): Ref {
    let value: unknown;
    try {
      value = read();
    } catch {
      // A variable that is not initialised, or that this environment lacks, is of no use on the driver either.
    }
    if (members && isNamespace(value) && !platformPath(value)) {
      const node = this.#nodes.get(value) ?? this.#add(value, value, Reach.code, name);
      if (node.shell && !node.exports) return node.ref;
      this.#addExports(node, members);
      return node.ref;
    }
    return this.#ref(value, typeof value === 'function' ? Reach.code : reach, name);
  }

  #visitFunction(node: GraphNode, fn: object): void {
    const closure = isUsers(fn) ? undefined : this.#closureOf(fn, node.holder);
    if (!closure || closure.site.refusal) {
      const isWasm = isNative(fn) && /^\d+$/.test(String(Reflect.get(fn, 'name')));
      this.#hasWasmCode ||= isWasm;
      const unreadable = isWasm ? 'a WebAssembly function' : 'a function whose variables cannot be read';
      const what = closure ? `a function that cannot be copied, since ${closure.site.refusal}` : unreadable;
      const isOutside = !closure && (isUsers(fn) || this.#options.isOutside(fn));
      node.shell = isOutside ? ['outside'] : ['withheld', node.name, what];
      return;
    }
    const { names, eager = [], members } = closure.site;
    const reach = node.reach === Reach.own ? Reach.held : Reach.code;
    const early: Ref[] = [];
    const items = names.map((name, index) => {
      // The base is set with the class's other contents. Until then an empty class stands for it.
      if (name === BASE_NAME) return this.#atom(closure.read(index) !== null);
      const only = members && Object.hasOwn(members, name) ? members[name] : undefined;
      const ref = this.#refOfVariable(() => closure.read(index), reach, name, only);
      if (name === 'this' || eager.includes(name)) early.push(index, ref);
      else this.#variables.add(node.ref, closure, index);
      return ref;
    });
    if (names[0] === BASE_NAME) early.push(0, items[0] as Ref);
    node.closure = closure;
    node.shell = ['function', -1, early];
    this.#addContents(node, fn, items);
    const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
    if (!isClassSyntax(fn)) return;
    // The methods that a class's text defines come with it, so they are claimed before any is visited by itself.
    this.#claimMembers(fn, fn);
    this.#claimMembers(prototype as object, fn);
  }

  #closureOf(fn: object, holder: object | undefined): Closure | undefined {
    const helper = captureOf(fn);
    // The plugins give a compiler's helpers the transform of the user's own files.
    if (helper) return { site: helper.site, read: helper.read, assignable: () => undefined };
    return this.#options.read(fn, holder) ?? readGenerated(fn);
  }

  #claimMembers(holder: object, owner: object): void {
    const text = sourceOf(owner);
    const holderRef = this.#ref(holder, Reach.code, 'prototype');
    for (const key of Reflect.ownKeys(holder)) {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
      const name = typeof key === 'string' ? key : `[${key.description}]`;
      for (const slot of ['value', 'get', 'set'] as DescriptorSlot[]) {
        const member: unknown = descriptor[slot];
        if (descriptor.enumerable || typeof member !== 'function' || member === owner) continue;
        const isNamedSo = member.name === (slot === 'value' ? name : `${slot} ${name}`);
        if (!isNamedSo || Object.hasOwn(member, 'prototype') !== isGenerator(member)) continue;
        if (!text.includes(sourceOf(member))) continue;
        const node = this.#nodes.get(member) ?? this.#add(member, member, Reach.code, name);
        const isOpen = !node.shell || (node.shell[0] === 'withheld' && this.#walk.nodes.includes(node));
        if (isOpen) node.shell = ['member', holderRef, this.#ref(key, Reach.code, name), slot];
      }
    }
  }

  #visitObject(node: GraphNode, value: object): void {
    const owner = ownerOf(value);
    if (owner) {
      const closure = isUsers(owner) ? undefined : this.#closureOf(owner, undefined);
      node.shell = ['prototype', this.#ref(owner, Reach.code, Reflect.get(owner, 'name') || node.name)];
      if (closure && !closure.site.refusal) this.#addContents(node, value, []);
      return;
    }
    if (ArrayBuffer.isView(value)) {
      node.shell = this.#viewShell(node, value);
      return;
    }
    this.#hasWasmCode ||= value instanceof WebAssembly.Memory;
    this.#hasWholePages ||=
      value instanceof WebAssembly.Memory ||
      (value instanceof ArrayBuffer && value.byteLength > 0 && value.byteLength % PAGE_BYTES === 0);
    const shell = shellOf(value);
    node.shell = typeof shell === 'string' ? ['withheld', node.name, shell] : shell;
    if (typeof shell === 'string' || shell[0] === 'outside' || shell[0] === 'new') return;
    let items: unknown[] = [];
    if (shell[0] === 'Array') {
      const all: unknown[] = [...Array.prototype.values.call(value)];
      // A list of numbers may be most of a model, and the ordinary codec packs it.
      if (all.every((item) => !isObject(item) && typeof item !== 'symbol')) node.shell = ['data', all];
      else items = all;
    } else if (shell[0] === 'Map') items = [...Map.prototype.entries.call(value)].flat();
    else if (shell[0] === 'Set') items = [...Set.prototype.values.call(value)];
    else if (shell[0].startsWith('Weak') && !this.weakCollections.get(value as WeakCollection))
      this.weakCollections.set(value as WeakCollection, 0);
    this.#addContents(
      node,
      value,
      items.map((item) => this.#ref(item, node.reach, node.name || 'an item', value)),
    );
  }

  #viewShell({ reach, name }: GraphNode, view: ArrayBufferView): Shell {
    // A Buffer lies in a pool, among other people's bytes.
    if (globalThis.Buffer?.isBuffer(view)) return ['outside'];
    const isDataView = view instanceof DataView;
    const kind = isDataView ? 'DataView' : String(Reflect.get(view, Symbol.toStringTag));
    const length = isDataView ? view.byteLength : (view as Uint8Array).length;
    if (!(view.buffer instanceof ArrayBuffer)) return ['outside'];
    return ['view', kind, this.#ref(view.buffer, reach, name || 'buffer', view), view.byteOffset, length];
  }

  #addContents({ ref, reach, shell }: GraphNode, value: object, items: Ref[]): void {
    const contents: Contents = { node: ref, properties: [], items, isExtensible: Object.isExtensible(value) };
    const isFunction = typeof value === 'function';
    const prototype: object | null = Object.getPrototypeOf(value);
    const isUsual = isFunction
      ? prototype === Function.prototype || (prototype && Object.hasOwn(prototype, Symbol.toStringTag))
      : prototype === (Array.isArray(value) ? Array : Object).prototype && shell?.[0] !== 'prototype';
    if (!isUsual) contents.prototype = this.#ref(prototype, Reach.code, 'a prototype', value);
    for (const key of ownKeysBesideItems(value)) {
      const descriptor = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
      if (UNCOPIED_KEYS.includes(key) || (isFunction && isIntrinsic(value, key, descriptor))) continue;
      const { enumerable, configurable, writable, get, set } = descriptor;
      // V8 gives each error an accessor for its stack.
      const isAccessor = !('value' in descriptor) && !(key === 'stack' && value instanceof Error);
      const attributes =
        (enumerable ? Attribute.enumerable : 0) |
        (configurable ? Attribute.configurable : 0) |
        ((writable ?? true) ? Attribute.writable : 0) |
        (isAccessor ? Attribute.accessor : 0);
      const name = String(key) || "''";
      const isCode = isFunction && key === 'prototype';
      const further = isCode ? Reach.code : enumerable ? reach : (Math.max(reach, Reach.held) as Reach);
      contents.properties.push(
        this.#ref(key, Reach.code, name),
        attributes,
        this.#ref(isAccessor ? get : Reflect.get(value, key), further, name, value),
        this.#ref(isAccessor ? set : undefined, further, name, value),
      );
    }
    const isBare = contents.properties.length + items.length === 0 && isUsual && contents.isExtensible;
    if (!isBare) this.#walk.contents.push(contents);
  }

  /** A weak collection cannot be listed, so it is asked about each object. Packages keep private state in them. */
  #addWeakEntries(): void {
    for (const [collection, from] of this.weakCollections) {
      const path = this.#options.singletons.weakCollections.get(collection);
      const entries: Ref[] = [];
      for (const { ref, value, reach, name, shell } of this.#objects.slice(from)) {
        const key = value as object;
        // The worker's own objects have their own entries in the worker's own collections.
        if (!collection.has(key) || shell?.[0] === 'withheld' || (path && shell?.[0] === 'global')) continue;
        const entry = collection instanceof WeakMap ? collection.get(key) : undefined;
        entries.push(
          ref,
          this.#ref(entry, Math.max(reach, Reach.held) as Reach, name || 'its state', collection),
        );
      }
      this.weakCollections.set(collection, this.#objects.length);
      if (entries.length === 0) continue;
      const target = this.#nodes.get(collection) ?? this.#add(collection, collection, Reach.code, '');
      if (path) target.shell ??= ['global', path];
      this.#walk.weakEntries.push([target.ref, entries]);
    }
  }
}

function isGenerator(fn: object): boolean {
  return /Generator/.test(String(Reflect.get(fn, Symbol.toStringTag)));
}

/** Whether a function gets the same property from its text. */
function isIntrinsic(fn: object, key: PropertyKey, { value }: PropertyDescriptor): boolean {
  if (key === 'arguments' || key === 'caller') return value === null;
  if (key !== 'prototype') return false;
  const isUnused =
    isObject(value) &&
    ownerOf(value) === fn &&
    Reflect.ownKeys(value).length === 1 &&
    Object.getPrototypeOf(value) === Object.prototype;
  return isUnused || isGenerator(fn);
}

function ownKeysBesideItems(value: object): (string | symbol)[] {
  const keys = Reflect.ownKeys(value);
  // An array lists its items first, and then its length.
  return Array.isArray(value) ? keys.slice(keys.lastIndexOf('length') + 1) : keys;
}
