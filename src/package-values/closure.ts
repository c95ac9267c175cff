/** A function of a package, with its variables laid open. */
import { PACKAGE_CAPTURE, type PackageRecord, type PackageSite } from '../core/capture-record.ts';

export interface Closure {
  site: Pick<PackageSite, 'source' | 'names' | 'eager' | 'writes' | 'members' | 'refusal' | 'isBound'>;
  /** Set on code that was generated as the program ran, where nothing tells whether a package did that. */
  isAnonymous?: boolean;
  /** The value of `site.names[index]`. It throws for one that is not initialised. */
  read(index: number): unknown;
  /** Undefined for a variable that no function assigns to. */
  assignable(index: number): Assignable | undefined;
}

/** What tells whether two functions share a variable. */
export interface Assignable {
  /** Variables with different keys are different. */
  key: string;
  /** Assigns to it, which shows who else sees it. */
  write?(value: unknown): void;
  /** Where it cannot be assigned to: set if two closures of one text have a variable each, though their keys are equal. */
  isPerClosure?: boolean;
}

/**
 * Gives undefined for a function that is no package's.
 * @param holder the object in which the function was found
 */
export type ClosureReader = (fn: object, holder?: object) => Closure | undefined;

/** A bound function counts if the one that it calls does, and anonymous code if it holds something of a package's. */
export function isPackageFunction(fn: unknown, read: ClosureReader): boolean {
  const closure = typeof fn === 'function' ? read(fn) : undefined;
  if (closure?.site.isBound) return isPackageFunction(closure.read(0), read);
  if (!closure?.isAnonymous) return closure !== undefined;
  return [...closure.site.names.map((_, index) => closure.read(index)), ...Object.values(fn as object)].some(
    (held) => {
      const maker: unknown =
        typeof held === 'function' ? held : Object.getPrototypeOf(held ?? {})?.constructor;
      const made = typeof maker === 'function' ? read(maker) : undefined;
      return made !== undefined && !made.isAnonymous && !made.site.isBound;
    },
  );
}

/** Reads the record that the source transform has left on a package's function. */
export const readRecorded: ClosureReader = (fn) => {
  const record: PackageRecord | undefined = Object.getOwnPropertyDescriptor(fn, PACKAGE_CAPTURE)?.value;
  // A wrapper may have been given all the properties of the function that it wraps.
  if (record?.fn !== fn) return undefined;
  const { site, read } = record;
  return {
    site,
    read: (index) => read(index),
    assignable(index) {
      const name = site.names[index] as string;
      const place = site.assigned?.find(([each]) => each === name)?.[1];
      if (place === undefined) return undefined;
      const write = site.writes?.includes(name) ? (value: unknown) => void read(index, [value]) : undefined;
      return { key: `${site.file}:${place}`, write };
    },
  };
};
