/**
 * How a value that a package made travels: as a graph of objects, with the package's functions that it leads to and
 * their variables. So the value brings its own copy of that part of the package, in the state that the driver had.
 *
 * One encoding may meet several such values. Each is a batch of the nodes that no earlier one had, in three steps:
 * the shells, the values that the ordinary codec writes (which may refer back to shells), and the contents.
 */
import type { DescriptorSlot } from '../core/capture-record.ts';

/** The number of a node, or below zero the complement of a primitive's place among the atoms. */
export type Ref = number;

/** The keys that lead to a value from the global object, or from a module of Node if the first starts with `node:`. */
export type GlobalPath = readonly (string | symbol)[];

export type EmptyKind = 'object' | 'Array' | 'Error' | 'Map' | 'Set' | 'WeakMap' | 'WeakSet';

/** How to make a node, without what it holds. */
export type Shell =
  | [kind: EmptyKind]
  /** Something that holds no other object, as the ordinary codec writes it. */
  | [kind: 'data', value: unknown]
  | [kind: 'symbol', description: string | undefined]
  | [kind: 'view', name: string, buffer: Ref, byteOffset: number, length: number]
  /** The worker's own. */
  | [kind: 'global', path: GlobalPath]
  | [kind: 'new', path: GlobalPath, args: unknown[]]
  /** `eager` has the variables that are read while the function is defined, as pairs of an index and a value. */
  | [kind: 'function', site: number, eager: Ref[]]
  | [kind: 'prototype', owner: Ref]
  /** A method or an accessor that is in the text of its class. */
  | [kind: 'member', holder: Ref, key: Ref, slot: DescriptorSlot]
  /** Written by the ordinary codec, in the second step. */
  | [kind: 'outside']
  /** Stayed on the driver, and is an error to use. */
  | [kind: 'withheld', name: string, what: string];

export const Attribute = { enumerable: 1, configurable: 2, writable: 4, accessor: 8 } as const;

/** Each property takes this many numbers: its key, its attributes, its value or getter, and its setter. */
export const PROPERTY_SIZE = 4;

export interface Contents {
  node: Ref;
  /** Left out where the shell has the right one. */
  prototype?: Ref;
  properties: number[];
  /** The items of an array or a set, the keys and values of a map in turn, or the variables of a function. */
  items: Ref[];
  isExtensible: boolean;
}

/** A function's text, with what is needed to give it its variables. */
export interface Site {
  source: string;
  names: readonly string[];
  /** Those of `names` that live in another function, with which this one shares them. */
  borrowed: string[];
}

/** A variable that some function assigns to. It is read from its first holder, and written to all. */
export interface Borrowing {
  node: Ref;
  name: string;
  holders: [node: Ref, index: number][];
}

export interface Batch {
  root: Ref;
  atoms: unknown[];
  shells: Shell[];
  /** The nodes that later parts of the encoding may refer to. */
  remembered: Ref[];
  contents: Contents[];
  /** The entries that nodes have in each weak collection, as keys and values in turn. */
  weakEntries: [collection: Ref, entries: Ref[]][];
  borrowings: Borrowing[];
  /** Each copied class that a package exports, with the worker's own of it. */
  exported: [copy: Ref, own: Ref][];
  /** The other copied classes whose instances may turn up in records. Their numbers follow the batch. */
  numbered: Ref[];
}
