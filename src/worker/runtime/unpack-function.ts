import type { Decoder } from '../../core/codec/decoder.ts';
import { TabclusterError } from '../../core/errors.ts';
import { projectUrlOf } from '../../core/mounts.ts';
import { readOnlyError } from '../../core/read-only.ts';
import { RecentlyUsed } from '../../core/recently-used.ts';
import { type Callable, privateFlags } from '../../core/shipping/classes.ts';
import type { Definition } from '../../core/shipping/pack-function.ts';
import { keepDeclaredMembers, unpackStaticEntries } from './class-internals.ts';
import { mounts } from './mount-hooks.ts';

type Factory = (this: unknown, written: object, values: unknown[]) => [Callable, (values: unknown[]) => void];

/** Equal source shares one compiled function, and with it what the engine has learnt about it. */
const factories = new RecentlyUsed<string, Factory>(512);

/** The driver's number for each revived class, by its prototype. */
export const classIds = new WeakMap<object, number>();
/** Where each revived function was written, as `file:line`. */
export const locations = new WeakMap<object, string>();
/** A class that captures nothing is the same whenever it is shipped, so a worker keeps one copy of it. */
const statelessClasses = new RecentlyUsed<number, { fn?: Callable }>(512);

// biome-ignore lint/security/noGlobalEval: running job code is what a worker is for, and the sandbox confines it
const evaluateGlobally: (source: string) => unknown = globalThis.eval;

/** Evaluates text so that stack traces give its lines as those of `file`. */
export function evaluateUserCode(text: string, file: string): unknown {
  const url = file ? projectUrlOf(file) : 'tabcluster-function';
  return evaluateGlobally(`${text}\n//# sourceURL=${url}`);
}

/** An imported variable that its module may assign to. */
export class LiveBinding {
  constructor(readonly read: () => unknown) {}
}

function compile(definition: Definition, source: string): Factory {
  const { names, writes, line, file } = definition;
  // A variable that the function assigns to is found on `written`, whose setter throws. `with` makes the
  // lookup of globals slow, so other functions do without it.
  const variables = names.map((name) => (name === 'this' || writes.includes(name) ? '' : name));
  const declared = variables.filter(Boolean);
  const assign = `[${variables.join(',')},] = $tabclusterValues`.replace('[,]', '[]');
  const text =
    `(function ($tabclusterWritten, $tabclusterValues) { ${writes.length > 0 ? 'with ($tabclusterWritten)' : ''} ` +
    `return (function () { 'use strict'; ${declared.length > 0 ? `let ${declared.join(',')};` : ''} ${assign}; ` +
    `return [(${'\n'.repeat(line - 1)}${source}\n), ($tabclusterValues) => { ${assign}; }]; }).call(this); })`;
  const linked = mounts?.rewrite(text, projectUrlOf(file)) ?? text;
  return factories.get(`${file}\n${linked}`, () => evaluateUserCode(linked, file) as Factory);
}

function factoryFor(definition: Definition): Factory {
  try {
    return compile(definition, definition.source);
  } catch (thrown) {
    if (definition.isRecorded || !(thrown instanceof SyntaxError)) throw thrown;
    // The text of a method, as `toString` gives it, is not an expression.
    return compile(definition, `Object.values({ ${definition.source} })[0]`);
  }
}

function guardWrites({ names, writes }: Definition, values: unknown[]): object {
  const written: object = Object.create(null);
  for (const name of writes) {
    Object.defineProperty(written, name, {
      get() {
        const value = values[names.indexOf(name)];
        return value instanceof LiveBinding ? value.read() : value;
      },
      set() {
        throw readOnlyError(`Cannot assign to \`${name}\`, which this task captured from the driver`);
      },
    });
  }
  return written;
}

/** Takes the place of a variable that stayed on the driver. */
export function standIn(name: string, what: string, advice = 'Only the driver can use it.'): object {
  const refuse = (): never => {
    const message = `A task uses \`${name}\`, which is ${what}. ${advice}`;
    throw new TabclusterError('UNSHIPPABLE', message);
  };
  return new Proxy(refuse, {
    get: refuse,
    set: refuse,
    has: refuse,
    ownKeys: refuse,
    getPrototypeOf: refuse,
  });
}

/** One class may reach a worker in several code blocks, and `instanceof` must hold across the copies. */
function hasInstance(this: Callable, value: unknown): boolean {
  if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
  const id = this.prototype && classIds.get(this.prototype);
  if (!id || Object(value) !== value) return false;
  for (let link = Object.getPrototypeOf(value); link; link = Object.getPrototypeOf(link)) {
    if (classIds.get(link) === id) return true;
  }
  return false;
}

export function registerClass(fn: Callable, classId: number): void {
  classIds.set(fn.prototype as object, classId);
  if (fn[Symbol.hasInstance] === Function.prototype[Symbol.hasInstance]) {
    Reflect.defineProperty(fn, Symbol.hasInstance, { value: hasInstance, configurable: true });
  }
}

/** Reads what `packFunction` wrote, and evaluates it. */
export function unpackFunction(decoder: Decoder, onUnrecorded: () => void): Callable {
  const definition: Definition = JSON.parse(decoder.input.text());
  const { names, eagerCount, classId, additions, hasParent, hasStaticParent } = definition;
  if (!definition.isRecorded) onUnrecorded();
  const isBuilt = definition.isRecorded && definition.file === '';
  // What `closure` builds, a private static and a prototype can all hold state that freezing does not reach.
  const mayHoldState =
    isBuilt || /\bstatic\s+#/.test(definition.source) || additions.some(({ isStatic }) => !isStatic);
  if (mayHoldState) decoder.metUnguardable = true;
  const isStateless =
    classId !== 0 && names.length + additions.length === 0 && !(mayHoldState || hasParent || hasStaticParent);
  const kept = isStateless ? statelessClasses.get(classId, () => ({})) : {};
  if (kept.fn) {
    decoder.remember(kept.fn);
    unpackStaticEntries(decoder);
    return kept.fn;
  }

  const wasReadOnly = decoder.readOnly;
  decoder.readOnly = true;
  const values: unknown[] = [];
  while (values.length < eagerCount) values.push(decoder.read());
  const written = guardWrites(definition, values);
  const [fn, assign] = factoryFor(definition).call(values[names.indexOf('this')], written, values);
  decoder.remember(fn);
  if (classId) {
    registerClass(fn, classId);
    privateFlags.set(fn, definition.hasPrivate);
  }
  if (classId && additions.length > 0) keepDeclaredMembers(fn);
  while (values.length < names.length) values.push(decoder.read());
  for (const [name, what] of definition.withheld) values[names.indexOf(name)] = standIn(name, what);
  assign(values);
  for (const { isStatic, enumerable, slots } of additions) {
    const key = decoder.read() as PropertyKey;
    const descriptor: PropertyDescriptor = { enumerable, configurable: true };
    for (const slot of slots) Reflect.set(descriptor, slot, decoder.read());
    if ('value' in descriptor) descriptor.writable = true;
    Object.defineProperty(isStatic ? fn : fn.prototype, key, descriptor);
  }
  if (hasParent) Object.setPrototypeOf(fn.prototype, (decoder.read() as Callable).prototype ?? null);
  if (hasStaticParent) Object.setPrototypeOf(fn, decoder.read() as Callable);
  if (classId) unpackStaticEntries(decoder);
  decoder.readOnly = wasReadOnly;

  // A function that `closure` built is not renamed or frozen: it may be a built-in, or belong to other code.
  if (!isBuilt) {
    if (fn.name !== definition.name) Object.defineProperty(fn, 'name', { value: definition.name });
    if (definition.file) locations.set(fn, `${definition.file}:${definition.line}`);
    Object.freeze(fn);
    // Freezing a prototype would also stop an instance from having a field with the name of a method.
    if (classId) Object.preventExtensions(fn.prototype);
  }
  kept.fn = fn;
  return fn;
}
