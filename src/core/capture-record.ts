/**
 * What the source transform attaches to each function and class, and what shipping reads back.
 * Transformed code holds these shapes without importing anything, so they may only grow.
 */

/** The own property of a function that holds its {@link CaptureRecord}. */
export const CAPTURE = Symbol.for('tabcluster.capture');

/** The own property of a package's function that holds its {@link PackageRecord}. */
export const PACKAGE_CAPTURE = Symbol.for('tabcluster.packageCapture');

/** The own property that marks a `WeakMap` or `WeakSet` in which a compiler keeps a class's private member. */
export const PRIVATE_STORAGE = Symbol.for('tabcluster.privateStorage');

/** Where a property's descriptor holds a member's function. */
export type DescriptorSlot = 'value' | 'get' | 'set';

/** Stands for the base class in a class's source, so that a mixin is not applied a second time. */
export const BASE_NAME = '$tabclusterBase';
/** With the name of a `static #field` after it, stands for that field's current value in its class's source. */
export const PRIVATE_STATIC_PREFIX = '$tabclusterStatic_';

/** What is known about a function from its text alone. All the closures of one literal share it. */
export interface CaptureSite {
  /**
   * A strict-mode JavaScript expression that evaluates to the function or class once `names` are in scope.
   * Its lines are the user's, and it holds nothing that the transform added. A class comes without its
   * public static fields and static blocks: its current static properties travel as values instead.
   */
  source: string;
  /** The user's file, and the line in it (from 1) on which `source` starts. */
  file: string;
  line: number;
  /** The variables of enclosing scopes that `source` names; `'this'` for an arrow that uses its `this`. */
  names: readonly string[];
  /** Those of `names` that `source` assigns to. */
  writes?: readonly string[];
  /** Those of `names` that are read while a class is being defined: in `extends`, a computed key and so on. */
  eager?: readonly string[];
  /** Those of `names` that a compiler made to stand for a whole module, each with the exports that `source` reads. */
  members?: Readonly<Record<string, readonly string[]>>;
  /** Set on a class whose instances have `#private` members, and so cannot be copied. */
  hasPrivate?: boolean;
  /** Why this function cannot run elsewhere, as a clause: "it uses `super` outside its class". */
  refusal?: string;
}

export interface CaptureRecord {
  site: CaptureSite;
  /** What to call the captured values in messages, where `site.names` would mean nothing to the user. */
  labels?: readonly string[];
  /** The current value of `site.names[index]`. Throws a ReferenceError before that variable is initialised. */
  read(index: number): unknown;
  /** For a method or an accessor: the object that it was defined on, and where. */
  holder?: object;
  key?: string;
  slot?: DescriptorSlot;
}

export interface PackageSite extends CaptureSite {
  /** Those of `names` that some function assigns to, each with the offset of its declaration. */
  assigned?: readonly (readonly [name: string, offset: number])[];
  /** Set on a bound function, whose first variable is the function that it calls. */
  isBound?: boolean;
}

/** What stands for `target.bind(...bound)`. */
export const BOUND_SITE: PackageSite = {
  source:
    'function (...rest) { return new.target ? new target(...bound.slice(1), ...rest) : ' +
    'Reflect.apply(target, bound[0], [...bound.slice(1), ...rest]); }',
  file: '',
  line: 1,
  names: ['target', 'bound'],
  isBound: true,
};

/** A package's function travels only as a part of a value that the package made, and then may assign to variables. */
export interface PackageRecord {
  fn: object;
  site: PackageSite;
  /** With `assigned`, it sets the variable, which must be one of `site.writes`. */
  read(index: number, assigned?: [unknown]): unknown;
}

/** A function's own record. A subclass does not inherit that of its base. */
export function captureOf(fn: object): CaptureRecord | undefined {
  return Object.hasOwn(fn, CAPTURE) ? (fn as { [CAPTURE]: CaptureRecord })[CAPTURE] : undefined;
}

/** Whether a line of a stack trace is in a compiler's helper, such as `__using`. Those sit on a file's first line. */
export function isHelperFrame(frame: string): boolean {
  return /^(?:\s*at )?(?:[\w$]+\.)?__\w+[ @].*:1:\d+\)?$/.test(frame);
}
