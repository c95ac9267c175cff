/** How the things that are not data cross between the driver and a worker. */

/** What follows `Tag.linked`. */
export const ValueLinkKind = {
  broadcast: 0,
  /** The value of a broadcast, in the place of a large captured value. */
  broadcastValue: 1,
  accumulator: 2,
  builtIn: 3,
  registeredSymbol: 4,
  moduleExport: 5,
  function: 6,
  /** A class that travels in a code block of its own, by its number. */
  classById: 7,
  /** An export of a module that the user imported. */
  imported: 8,
  /** A compiler's `WeakMap` or `WeakSet` for a private member. */
  privateStorage: 9,
  /** A method as its class's text defines it, though a decorator has put another function in its place. */
  replacedMember: 10,
  resource: 11,
  /** A value that a package made, with the part of the package that it needs. */
  packageValue: 12,
} as const;

/** An object with this property is not copied: the property says what travels in its place. */
export const LINK = Symbol('link');

export type ValueLink =
  | { kind: 'broadcast' | 'accumulator'; id: number }
  /** On the driver, `owner` keeps the broadcast alive for a table that has outlived its handle. */
  | { kind: 'broadcastValue'; id: number; owner?: object }
  | { kind: 'resource'; resourceId: number }
  /** An export of a CommonJS module that needs nothing else. Each worker evaluates the module once. */
  | { kind: 'moduleExport'; code: string; name: string }
  | { kind: 'refused'; what: string; advice: string };

/** Why a resource's handle is refused in a record. */
export const RESOURCE_IN_RECORD = [
  "a resource's handle, which a record cannot hold",
  'Name it in the function that uses it.',
] as const;

export interface Linked {
  readonly [LINK]: ValueLink;
}

export function isLink(value: object): value is Linked {
  return LINK in value;
}

/**
 * The functions of ours that only the driver can call, each with what it is. A helper may well name one in a branch
 * that tasks never take, so the variable stays behind, and it is using it in a task that fails.
 */
export const driverFunctions = new WeakMap<object, string>();

/** Stands on the driver for an export of a module that only workers evaluate. */
export class ModuleExport implements Linked {
  readonly [LINK]: ValueLink;

  constructor(code: string, name: string) {
    this[LINK] = { kind: 'moduleExport', code, name };
  }
}
