import { builtInName } from '../builtins.ts';
import { captureOf } from '../capture-record.ts';
import { NODE_BUFFER } from '../codec/format.ts';
import { Refusal } from '../codec/refusal.ts';

/** Any function or class. */
export type Callable = ((...args: never[]) => unknown) & { prototype?: object };

/** The bases whose contents the codec can copy. */
const COPYABLE_BASE = /^(Object|Array|Map|Set|Date|RegExp|Blob|File|\w*Error|\w+\d+(Clamped)?Array)$/;

export const MAKE_IT_THERE = 'Make it in the task, or once in each worker with sc.resource(() => …).';

export function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

export function isClassSyntax(fn: object): boolean {
  return /^class\b(?!\s*\()/.test(sourceOf(fn));
}

export function isNative(fn: object): boolean {
  return /\{\s*\[native code\]\s*\}\s*$/.test(sourceOf(fn));
}

/** The class that a prototype belongs to. */
export function classOf(prototype: object): Callable {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof owner === 'function' && owner.prototype === prototype) return owner as Callable;
  const tag: unknown = Reflect.get(prototype, Symbol.toStringTag);
  if (typeof tag === 'string') throw new Refusal(`a ${tag}`, 'Spread it into an array first.');
  throw new Refusal('an object whose prototype belongs to no class');
}

/** Node writes many of its own classes in JavaScript. Unlike a script's globals, they are not enumerable. */
function isPlatformGlobal(owner: Callable): boolean {
  const global = Object.getOwnPropertyDescriptor(globalThis, owner.name);
  return global?.enumerable === false && Reflect.get(globalThis, owner.name) === owner;
}

/** Private members that only the constructor uses have done their work, so a copy lacks nothing without them. */
export function usesPrivateMembers(owner: object): boolean {
  if (!/\bthis\.#/.test(sourceOf(owner))) return false;
  return [owner, (owner as Callable).prototype]
    .flatMap((holder) => Object.values(Object.getOwnPropertyDescriptors(holder)))
    .flatMap(({ value, get, set }) => [value, get, set])
    .some((fn) => typeof fn === 'function' && fn !== owner && /\.\s*#|#[\w$]+\s+in\b/.test(sourceOf(fn)));
}

const copyable = new WeakSet<object>();

/** Refuses the prototype of instances whose state is out of reach. */
export function assertCopyable(prototype: object): void {
  if (copyable.has(prototype)) return;
  const { name } = classOf(prototype);
  if (typeof Node !== 'undefined' && prototype instanceof Node) {
    throw new Refusal(`a DOM node (${name})`, 'Read what the task needs from it first, and use that.');
  }
  const tag = String(Reflect.get(prototype, Symbol.toStringTag));
  if (tag.startsWith('WebAssembly.'))
    throw new Refusal(`a ${tag}`, 'Broadcast the bytes of the module, and compile them in sc.resource.');
  if (prototype === Promise.prototype) throw new Refusal('a Promise', 'Await it first.');
  for (let link: object | null = prototype; link; link = Object.getPrototypeOf(link)) {
    const owner = classOf(link);
    if (isNative(owner) || isPlatformGlobal(owner)) {
      if (link === NODE_BUFFER?.prototype || COPYABLE_BASE.test(builtInName(owner) ?? '')) break;
      throw new Refusal(`an instance of ${name}, which is built in and cannot be copied`, MAKE_IT_THERE);
    }
    const site = captureOf(owner)?.site;
    if (site ? site.hasPrivate : (privateFlags.get(owner) ?? usesPrivateMembers(owner))) {
      throw new Refusal(
        `an instance of ${name}, whose #private members cannot be read from outside`,
        'Make them ordinary members, or make the instance in the task or with sc.resource.',
      );
    }
  }
  copyable.add(prototype);
}

/** Whether each class that a worker revived has private members. It has no capture record there. */
export const privateFlags = new WeakMap<object, boolean>();
