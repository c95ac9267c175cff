import type { Callable } from '../../core/shipping/classes.ts';
import type { Payload } from './payloads.ts';

/** One code block: a shipped function or value, a class, or a module. */
export interface Code {
  readonly kind: 'code';
  readonly payload: Payload;
  readonly needs: readonly Dependency[];
}

/** A class whose instances may be in records. Its code block lets any later task revive them. */
export interface ShippedClass {
  readonly kind: 'class';
  readonly id: number;
  readonly definition: Callable;
  /** Its code block. It is filled in last, since classes may lead to each other. */
  readonly needs: Code[];
}

/** A broadcast or an accumulator. It needs the classes in its value, or its `zero` and `add`. */
export interface SharedVariable {
  readonly kind: 'broadcast' | 'accumulator';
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
