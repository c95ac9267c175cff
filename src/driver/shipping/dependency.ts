import type { Callable } from '../../core/shipping/classes.ts';
import type { Payload } from './payloads.ts';

/** Encoded bytes that differ between two runs of one program, such as an id, a line's number, or padding after one. */
export interface Mark {
  readonly start: number;
  readonly end: number;
  /** What stays the same of them. */
  readonly meaning: string;
  readonly uses: readonly Dependency[];
  /** For a function: what to call it. */
  readonly what?: string;
}

/** What a checkpoint needs to know of an encoding, to tell whether another run's means the same. */
export interface Annotations {
  readonly marks: Mark[];
  /** Where each captured value is. */
  readonly captures: { name: string; start: number; end: number }[];
}

/** One code block: a shipped function or value, a class, or a module. */
export interface Code {
  readonly kind: 'code';
  readonly payload: Payload;
  readonly needs: readonly Dependency[];
  /** A module has none. */
  readonly annotations?: Annotations;
}

/** A class whose instances may be in records. Its code block lets any later task revive them. */
export interface ShippedClass {
  readonly kind: 'class';
  readonly id: number;
  readonly definition: Callable;
  /** Set on a class of an imported module. Those may be hundreds, and share one code block. */
  isPackages?: boolean;
  /** Its code block. It is filled in last, since classes may lead to each other. */
  readonly needs: Code[];
}

/** A broadcast needs the classes in its value. An accumulator or a resource needs its functions. */
export interface SharedVariable {
  readonly kind: 'broadcast' | 'accumulator' | 'resource';
  readonly needs: readonly Dependency[];
}

/** Something that must reach an executor before a task can run. Holding one keeps it alive. */
export type Dependency = Code | ShippedClass | SharedVariable;

/** The given dependencies and all that they need, each once. */
export function withAllNeeds(roots: Iterable<Dependency>): Set<Dependency> {
  const all = new Set(roots);
  for (const { needs } of all) for (const need of needs) all.add(need);
  return all;
}
