/**
 * How the core reaches the code that ships values that packages made, which is in `src/package-values` and is loaded
 * only by a program whose tasks import packages. An app's bundler may give that code its own copy of the core's
 * modules, so it is handed all that has state.
 */
import type { Encoder } from '../codec/encoder.ts';
import type { Callable } from './classes.ts';

/** The global property that holds the {@link PackagePacker}, once it is loaded. */
export const PACKAGE_VALUES = Symbol.for('tabcluster.packageValues');

export interface PackagePacker {
  /** What transformed packages call in the place of `Function`. */
  generate(...texts: unknown[]): unknown;
  /** Writes a function or an object if it needs a copy of its package's code, and says whether it did. */
  write(value: object, encoder: Encoder, host: PackHost): boolean;
}

/** What the packer needs of one encoding. */
export interface PackHost {
  /** The same for all the encodings of one call to ship something. */
  readonly shipment: object;
  /** Whether it is a handle, or one of the driver's own functions. */
  belongsToDriver(value: object): boolean;
  isImported(fn: Callable): boolean;
  /** What stands for a class that a package exports, to be written in its place. */
  importedClass(fn: Callable): object | undefined;
  /** Whether records of this shipment name the class. */
  isShippedClass(fn: Callable): boolean;
  writeClassNumber(fn: Callable, encoder: Encoder): void;
  /** Starts the link, with the module whose `unpack` reads the rest of it. */
  writeUnpacker(code: string, encoder: Encoder): void;
  /** Writes JSON data as a code block of its own, which a worker reads once. */
  writeConstant(value: unknown, encoder: Encoder): void;
  refusal(what: string): Error;
}

/** What `unpack` needs of a worker. */
export interface UnpackHost {
  evaluate(text: string, file: string): unknown;
  /** Takes the place of something that stayed on the driver. */
  standIn(name: string, what: string, advice: string): object;
  /** Makes a copy of a class one with the worker's own of it, or with the driver's class of that number. */
  shareClass(copy: Callable, same: Callable | number | undefined): void;
}
